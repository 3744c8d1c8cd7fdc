package datasets

import (
	"fmt"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/collective"
)

// told prints a table with its names and notes, or else the error.
func told(t *Table, err error) string {
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("%s %v %v %s", show(t, nil), t.Features, t.RowNames, strings.Join(t.Notes, ". "))
}

func wantTold(t *testing.T, text string, o *Options, parts ...string) {
	t.Helper()
	got := told(Load(write(t, text), o))
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q:\n got %s\nwant %s", text, got, part)
		}
	}
}

func TestMarketAsFound(t *testing.T) {
	const rest, matrix = " matrix coordinate real general\n2 2 2\n1 2 5\n2 1 7\n", "[[0 5] [7 0]]"
	for text, want := range map[string]string{
		"%MatrixMarket" + rest:                                                   matrix,
		"% MatrixMarket" + rest:                                                  matrix,
		"% by a script\n%%MatrixMarket" + rest:                                   matrix,
		"# Matrix Market prices\n0,5\n7,0\n":                                     matrix,
		"%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n":        "[[0 1] [1 0]]",
		"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 3\n1 2 3\n": "both sides of the diagonal",
		"%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n1 1 3\n":   "line 3: a skew-symmetric matrix has zeros",
		"%%MatrixMarket matrix array pattern general\n1 1\n1\n":                  "not the banner",
	} {
		wantTold(t, text, &Options{NoLabels: true}, want)
	}
	_, err := Load(writeIn(t, t.TempDir(), "a.mtx", "% no banner\n2 2 2\n1 2 5\n2 1 7\n"), &Options{NoLabels: true})
	wantError(t, err, "needs a banner")
}

func arffOf(feature, class, rows string) string {
	return "@relation r\n@attribute a " + feature + "\n@attribute c " + class + "\n@data % rows\n" + rows
}

func TestARFFAsSpecified(t *testing.T) {
	for _, c := range [][]string{
		{arffOf("real", "{hid,hId,hud}", "1,hid\n2,hId\n3,hud\n"), "[1 0 2] [hId hid hud]"},
		{arffOf("real", "string", "1,hid\n2,hId\n"), "[1 0] [hId hid]"},
		{arffOf("{AA,Aa,aa}", "{x,y}", "AA,x\nAa,y\naa,x\n"), "[[1 0 0] [0 1 0] [0 0 1]]", "[a=AA a=Aa a=aa]"},
		{arffOf("{NA,EU}", "{x,y}", "NA,x\nEU,y\n?,x\n"), "[[0 0 1] [0 1 0] [1 0 0]]", "[a= a=EU a=NA]"},
		{arffOf("real", "{NA,1}", "1,NA\n2,1\n"), "[1 0] [1 NA]"},
		{arffOf("real", "{1,01}", "1,1\n2,01\n"), "[1 0] [01 1]"},
		{arffOf("real", "{0,1}", "1,1.0\n2,0\n"), "[[1] [2]] [1 0] [a]"},
		{arffOf("real", "{x,y}", "1,x\n2,?\n"), "line 6", "missing value"},
		{arffOf("real", "{x,y} % or {z}", "1,x % it's, a note\n2,y%\n{0 3} % x\n"), "[[1] [2] [3]] [0 1 0] [x y]"},
		{arffOf("real", "{'5 %',y}", "1,'5 %' % note\n2,y\n"), "[5 % y]"},
		{arffOf("real", "{5%,9%}", "1,5% % note\n2,9%\n"), "[5% 9%]"},
		{arffOf("real", "{x y}", "1 x\n2 y\n"), "[0 1] [x y]"},
		{arffOf("real", "{x,y}", "1,x,{5}\n2,y {0.5} % note\n{0 3, 1 y}, {2}\n{}, {1}\n"), "[[1] [2] [3] [0]] [0 1 1 0]", "weights", "3 in all"},
		{arffOf("real", "{x,y}", "1,x\n2,z\n"), `line 6: "z" is not among the values declared for "c"`},
		{arffOf("{p,q}", "{x,y}", "p,x\n{0 Q}\n"), `line 6: "Q" is not among the values declared for "a"`},
		{arffOf("real", "{x,y}", "big,x\nsmall,y\n"), `"big" is a word among numbers`},
		{arffOf("real", "{x,y}", "{0 1, 0 2}\n"), "appears twice"},
		{arffOf("real", "{x,y}", "{0 1} {1 y}\n"), "follows the row"},
	} {
		wantTold(t, c[0], &Options{Encode: true}, c[1:]...)
	}
}

func TestDeclaredValuesOutliveTheTrainingFile(t *testing.T) {
	train := must(Load(write(t, arffOf("{NA,EU,Aa,aa}", "{hid,hId}", "NA,hid\nEU,hId\nAa,hid\naa,hid\n")), &Options{Encode: true}))
	like := &Options{Like: must(FromSchema(must(train.Schema())))}
	wantTold(t, "a,c\nNA,hId\naa,hid\neu,hid\nAA,hid\n", like, "[[0 0 1 0] [0 0 0 1] [0 1 0 0] [0 0 0 0]] [0 1 1 1]", `"AA"`)
	wantTold(t, "a,c\nNA,HID\n", like, `"HID" is not among the training classes`)
}

func TestKeepCase(t *testing.T) {
	const text = "gene,class\nAA,hid\nAa,hId\naa,hid\nAA,hId\nbb,hud\n"
	wantTold(t, text, &Options{Encode: true}, "[gene=aa gene=bb]", `"AA" and "Aa" are read as one category; set KeepCase`)
	wantTold(t, text, &Options{Encode: true, KeepCase: true}, "[hId hid hud] [gene=AA gene=Aa gene=aa gene=bb]")
}

func TestRowsThatAreNoSamples(t *testing.T) {
	const text = "town,job,age,class\noslo,cook,1,x\nrome,clerk,3,y\noslo,clerk,2,y\n"
	wantTold(t, text+"Total,,6,\n", &Options{Encode: true}, "[0 1 1] [x y]", "line 5 is left out as a row of totals")
	wantTold(t, text+"Total,cook,6,x\nTotal,cook,7,x\n", &Options{Encode: true}, "town=total")
	predict := &Options{Like: must(Load(write(t, text), &Options{Encode: true})), NoLabels: true}
	const oneRow = "[[1 0 0 1 5]]"
	for rows, want := range map[string][]string{
		",,\noslo,cook,5\n":                     {oneRow, "line 2 holds only separators"},
		"---,---,---\noslo,cook,5\n,,\n-,-,-\n": {oneRow, "line 2 is skipped as a rule", "line 4 and 1 more"},
		"name,title,years\noslo,cook,5\n":       {"remove line 2 if it holds units"},
		"name,title,NA\noslo,cook,5\n":          {oneRow, "line 2 is left out as a row of units"},
		"(name),,\noslo,cook,5\n":               {oneRow, "line 2 is left out as a row of units"},
		"oslo,cook,5\ntown,job,age\n":           {oneRow, "repeat the header"},
		"bern,,\nbern,cook,5\n":                 {"[[0 0 0 0 2] [0 0 0 1 5]]"},
		",,years\noslo,cook,5\n":                {"line 2"},
		"oslo,cook,5\nTOTAL,,5\n":               {oneRow, "line 3 is left out as a row of totals"},
		"NA,?,NA\noslo,cook,5\n":                {"[[0 0 0 0 2] [1 0 0 1 5]]"},
	} {
		wantTold(t, "town,job,age\n"+rows, predict, want...)
	}
}

func TestRowNames(t *testing.T) {
	o := Options{NoLabels: true, RowNames: true}
	for text, want := range map[string]string{
		"day,a\n2024-01-31,1\n2024-02-29,2\n": "[[1] [2]] [] [a] [2024-01-31 2024-02-29]",
		"31.1.24;1,5\n29.2.24;2\n":            "[[1.5] [2]] [] [] [31.1.24 29.2.24]",
		",a\n7,1\n9,2\n":                      "[[1] [2]] [] [a] [7 9]",
		"7,1\n9,2\n":                          "[[7 1] [9 2]] [] [] []",
		",a\nzo\xeb,1\nup,2\n":                "[zoë up]",
		"up,1\ndown,2\n,3\n":                  "line 3: column 1 names the other rows",
		"1/2,1\n3/4,2\n":                      `"1/2" is not a number`,
	} {
		wantTold(t, text, &o, want)
	}
	path := write(t, "up,1\ndown,2\nleft,3\nTotal,6\n")
	_, test, err := must(Load(path, &o)).Split(0.4, 1)
	equal(t, "split", must(test, err).RowNames[0], []string{"up", "down", "left"}[int(test.X.At(0, 0))-1])
	onRanks(2, func(g collective.Group) {
		own := o
		own.Group = g
		equal(t, "on ranks", fmt.Sprint(must(Load(path, &own)).RowNames), []string{"[up left]", "[down]"}[g.Rank()])
	})
}

func TestOptionNamesOnEveryRank(t *testing.T) {
	path, names := write(t, "a,b,Ignore\n1,2,x\n3,4,y\n"), OptionNames{"Ignore": "-drop"}
	onRanks(3, func(g collective.Group) { // The last rank has no row, and so hears of the fault.
		_, err := Load(path, &Options{Label: "a", Group: g})
		if got := fmt.Sprint(names.Explain(err)); !strings.Contains(got, `("Ignore")`) || !strings.HasSuffix(got, "; remove the column, or leave it out with -drop") {
			t.Errorf("rank %d: %s", g.Rank(), got)
		}
	})
	table := must(Load(write(t, "id,a,b\n7,1,0\n9,2,1\n"), nil))
	equal(t, "notes", strings.Join(table.NotesFor(names), ". "),
		`the labels are column 3 ("b"). column 1 ("id") is a feature, but is named like an identifier; leave it out with -drop if it is one`)
}
