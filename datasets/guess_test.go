package datasets

import (
	"fmt"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/collective"
)

func TestGuesses(t *testing.T) {
	for _, c := range []struct{ text, want, note string }{
		{"age,smoker,outcome\n30,yes,0\n40,no,1\n", "[[30 0 1] [40 1 0]] [0 1]", "2 categories"},
		{"smoker,age,ill\nyes,30,0\nno,40,1\n", "[[0 1 30] [1 0 40]] [0 1]", "set Label"},
		{"0,1,2\n0.5,1.5,1\n2.5,3.5,0\n", "[[0.5 1.5] [2.5 3.5]] [1 0]", "column names"},
		{"0,1,2\n5,6,a\n7,8,b\n", "[[5 6] [7 8]] [0 1] [a b]", "column names"},
		{"400,410,diagnosis\n0.1,0.2,ill\n0.3,0.4,well\n", "[[0.1 0.2] [0.3 0.4]] [0 1] [ill well]", "column names"},
		{"400,410,diagnosis\n1,2,1\n3,4,0\n", "[[1 2] [3 4]] [1 0]", "column names"},
		{"0,1,2,0\n0.5,1.5,2.5,1\n3.5,4.5,5.5,0\n", "[[0.5 1.5 2.5] [3.5 4.5 5.5]] [1 0]", "column names"},
		{",0,1,0\n0,5,6,1\n1,7,8,0\n", "[[5 6] [7 8]] [1 0]", "index"},
		{",400,410,ill\n9,0.1,0.2,1\n4,0.3,0.4,0\n", "[[0.1 0.2] [0.3 0.4]] [1 0]", "index"},
		{"age,sex,2019,2020,ill\n30,m,0.1,0.2,1\n40,f,0.3,0.4,0\n", "[[30 0 1 0.1 0.2] [40 1 0 0.3 0.4]] [1 0]", "column names"},
		{"0,1\n5,0\n", "[[0] [5]] [1 0]", "pandas"},
		{"a,b\n9,5,0\n2,5,1\n7,5,0\n1,5,1\n4,5,0\n30,5,1\n", "[[5] [5] [5] [5] [5] [5]] [0 1 0 1 0 1]", "index"},
		{"X,b\n1,0\n2,1\n3,0\n4,1\n5,0\n6,1\n", "[[1] [2] [3] [4] [5] [6]] [0 1 0 1 0 1]", "counts the rows"},
		{"# label,a,b\n# made by me\n1,5,6\n0,7,8\n", "[[5 6] [7 8]] [1 0]", "line 1"},
		{"% label,a,b\n1,5,6\n0,7,8\n", "[[5 6] [7 8]] [1 0]", ""},
		{"a,label\n1,0\nNone,1\n-,0\n3,1\n", "[[1] [2] [2] [3]] [0 1 0 1]", "gaps (2)"},
		{"a,label\nsome,0\nNone,1\n", "[[0 1] [1 0]] [0 1]", `"none"`},
		{"@relation r\n@attribute a real\n@attribute b real\n@attribute c {u,v}\n@data\n1 2 u\n3, 4 v\n", "[[1 2] [3 4]] [0 1] [u v]", ""},
		{"1,2,cat\n3,4,dog\n", "[[1 2] [3 4]] [0 1] [cat dog]", ""},
		{"\"a\" \"b\"\n\"1\" 5 0\n\"2\" 6 1\n", "[[5] [6]] [0 1]", "index"},
		{"a,b\n1,5,0\n2,6,1\n", "[[5] [6]] [0 1]", "index"},
		{"Unnamed: 0,a,b\n0,5,0\n1,6,1\n", "[[5] [6]] [0 1]", "index"},
		{"id,a,b\n1,5,0\n2,6,1\n", "[[1 5] [2 6]] [0 1]", "identifier"},
		{"# label,a,b\n1,5,6\n0,7,8\n", "[[5 6] [7 8]] [1 0]", "comment"},
		{"# a b ill\n0.5 6 1\n0.7 8 0\n", "[[0.5 6] [0.7 8]] [1 0]", "comment"},
		{"a,b\n1,Yes\n2,yes\n3,\"\"\"yes\"\"\"\n4,'no'\n", "[[1] [2] [3] [4]] [1 1 1 0] [no yes]", "one class"},
		{"1,a\n2,A\n", "[[1] [2]] [1 0] [A a]", "two classes"},
		{"x,s,e\nx,t,p\nb,s,e\n", "[[0 1 1 0] [0 1 0 1] [1 0 1 0]] [0 1 0] [e p]", ""},
		{"class,a\np,u\nq,\np,\nq,\n", "[[0 1] [1 0] [1 0] [1 0]] [0 1 0 1] [p q]", ""},
		{"label,a,b\n0,1,\n1,?,u\n0,3,\n", "[[1 1 0] [2 0 1] [3 1 0]] [0 1 0]", "mean, 2"},
		{"% c\n@RELATION r\n@attribute 'a b' real\n@attribute c {'x, y',z}\n@attribute d {no,yes}\n@data\n1,'x, y',yes\n% c\n?,z,no\n{0 3, 1 z}\n",
			"[[1 1 0] [2 0 1] [3 0 1]] [1 0 0] [no yes]", "mean"},
		{"@relation r\n@attribute k{p, n}\n@attribute a real [0, 9]\n@attribute b integer [0,1]\n@inputs a\n@outputs k\n@data\np, 1.5, 0\nn, 2, 1\n",
			"[[1.5] [2]] [1 0] [n p]", "@inputs"},
	} {
		table, err := Load(write(t, c.text), &Options{Encode: true})
		equal(t, c.text, show(table, err), c.want)
		if err == nil && !strings.Contains(fmt.Sprint(table.Notes), c.note) {
			t.Errorf("%q: the notes %q lack %q", c.text, table.Notes, c.note)
		}
	}
	for text, want := range map[string]string{
		"0,1,2\n5,6,1\n7,8,0\n":                                                   "HeaderLine",
		"400,410,420\n1,2,3\n2,3,1\n3,1,2\n":                                      "HeaderLine",
		"1,2,3\n" + strings.Repeat("0.5,1.5,0\n2.5,3.5,1\n", 3):                   "names or data",
		"400,412,kind\n" + strings.Repeat("100,900,u\n800,200,v\n500,300,u\n", 2): "names or data",
		"400,kind\n" + strings.Repeat("0.5,u\n1.5,v\n", 3):                        "names or data",
		"age,7,3\n1,2,0\n3,4,1\n5,6,0\n":                                          "set HeaderLine to 1",
		"a,b\n1,0\n(2),1\n(3),0\n":                                                "not a plain number",
		"a,b\n1,0\n2-,1\n3-,0\n":                                                  "not a plain number",
		"a,b\n$1,0\n-$2,1\n":                                                      "not a plain number",
		"a,b\n1%,0\n2.5 %,1\n":                                                    "not a plain number",
		"a,b\n1,0\n2,1\nx,0\n":                                                    "word among numbers",
		"a,b\n1,0\ninf,1\n":                                                       "non-finite",
		"a,b\n1,0\n2,\n":                                                          "set Label",
		"@relation r\n@attribute a real\n@data\n{7 1}\n":                          "line 4",
	} {
		t.Run(text, func(t *testing.T) {
			_, err := Load(write(t, text), &Options{Encode: true})
			wantError(t, err, want)
		})
	}
}

func TestPositionThatIsAlsoAName(t *testing.T) {
	path := write(t, "0,1,2021\n5,6,1\n")
	wantNote(t, must(Load(path, &Options{HeaderLine: 1, LabelColumn: 1})).Notes, `named "1" is at 2`)
	_, err := Load(path, &Options{HeaderLine: 1, LabelColumn: 2021})
	wantError(t, err, `named "2021" is at 3`)
}

func TestFirstRowOfALaterFileIsNotLost(t *testing.T) {
	like := &Options{Like: must(Load(write(t, "0.5,1.5,u\n2.5,3.5,v\n"), nil))}
	equal(t, "a known class", show(Load(write(t, "1,2,u\n2.5,3.5,v\n"), like)), "[[1 2] [2.5 3.5]] [0 1] [u v]")
	like.NoLabels = true
	_, err := Load(write(t, "1,2,w\n2.5,3.5,v\n"), like)
	wantError(t, err, "names or data")
}

func TestCodingOutlivesTheTrainingFile(t *testing.T) {
	text := "name,age,town,class\n"
	for i := range 30 {
		text += fmt.Sprintf("n%d,%d,%s,%d\n", i, i%3, []string{"Oslo", "Rome"}[i%2], i%2)
	}
	path := write(t, text)
	train := must(Load(path, &Options{Encode: true}))
	equal(t, "names", fmt.Sprint(train.Features), "[age town=oslo town=rome]")
	schema := must(train.Schema())
	onRanks(3, func(g collective.Group) {
		equal(t, "on ranks", string(must(must(Load(path, &Options{Encode: true, Group: g})).Schema())), string(schema))
	})
	fresh := must(Load(write(t, "town,age\nROME,\nNA,\nBern,5\n,\n?,?\n"), &Options{Like: must(FromSchema(schema)), NoLabels: true}))
	if got := fresh.X.At(0, 0); got < 1-1e-12 || got > 1+1e-12 || !strings.Contains(fmt.Sprint(fresh.Notes), "bern") {
		t.Errorf("a gap became %v, with the notes %q", got, fresh.Notes)
	}
	equal(t, "new rows", fmt.Sprintf("%.3g", rowsOf(fresh.X)), "[[1 0 1] [1 0 0] [5 0 0] [1 0 0]]")
	_, err := FromSchema([]byte(strings.Replace(string(schema), `"features":3`, `"features":4`, 1)))
	wantError(t, err, "damaged")
}

func BenchmarkLikeByName(b *testing.B) {
	const width = 40000
	var header strings.Builder
	for j := range width {
		fmt.Fprintf(&header, "c%d,", j)
	}
	names, row := header.String(), strings.Repeat("1,", width)+"1\n"
	train, path := must(Load(write(b, names+"label\n"+row), nil)), write(b, "label,"+names+"\n"+row)
	for b.Loop() {
		must(Load(path, &Options{Like: train}))
	}
}
