package datasets

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/collective"
)

// prepared is what a whole preparation gives one rank.
type prepared struct {
	global string         // must be the same on every rank
	rows   map[int]string // the rank's training rows, by position
}

func prepare(path string, g collective.Group) prepared {
	table := must(Load(path, &Options{Group: g}))
	train, _, err := table.Split(0.3, 5)
	must(0, err)
	standard, unit := must(FitScaler(train, Standard)), must(FitScaler(train, UnitRange))
	binary := must(FitBinary(table, ""))
	train = must(binary.Apply(must(unit.Apply(train))))
	_, cols := train.X.Dims()
	p := prepared{fmt.Sprintf("%v %v %v %v %v %v %T", train.Total(), cols, table.Classes, standard, unit, binary, train.X), map[int]string{}}
	for k, row := range rowsOf(train.X) {
		p.rows[train.part.position(k)] = fmt.Sprint(row, train.Y[k])
	}
	return p
}

func TestRanksMatchOneProcess(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var long strings.Builder
	for i := range 300 {
		fmt.Fprintf(&long, "%v,%v,%s\n", rng.NormFloat64(), 1e6+rng.ExpFloat64(), []string{"b", "a"}[i%2])
	}
	for _, text := range []string{
		"1 1:0.1\n# comment\n2 0:0.7\n\n1 1:0.3 5:-1\n1 2:0.9\n", // One row shows the base, and one the width.
		"a,b,c\n1,2,\"x\ny\"\n3,4,w\n5,7,w\n",
		long.String(),
		idx("\x01\x00\x02\x01\x07\x01", 3, 2),
	} {
		path := write(t, text)
		want := prepare(path, nil)
		for _, n := range []int{1, 2, 3, 7} {
			got := make([]prepared, n)
			onRanks(n, func(g collective.Group) { got[g.Rank()] = prepare(path, g) })
			rows, count := map[int]string{}, 0
			for _, p := range got {
				equal(t, fmt.Sprint(n, " ranks"), p.global, want.global)
				for position, row := range p.rows {
					rows[position] = row
					count++
				}
			}
			equal(t, fmt.Sprint(n, " ranks"), fmt.Sprint(count, rows), fmt.Sprint(len(want.rows), want.rows))
		}
	}
}

func TestOneRankFails(t *testing.T) {
	for _, text := range []string{"1 1:1\n\n1 1:NaN\n1 1:2\n", "a,b\n1,2\nNaN,3\n4,5\n"} {
		path := write(t, text)
		onRanks(3, func(g collective.Group) {
			_, err := Load(path, &Options{Group: g})
			wantError(t, err, "rank 1", "line 3", "NaN")
		})
	}
	good := write(t, "1 1:1\n2 1:1\n3 1:1\n")
	for want, other := range map[string]string{"different numbers of rows": write(t, "1 1:1\n"), "absent": good + "-absent"} {
		onRanks(2, func(g collective.Group) {
			_, err := Load([]string{good, other}[g.Rank()], &Options{Group: g})
			wantError(t, err, want)
		})
	}
	onRanks(4, func(g collective.Group) {
		_, err := (&Binary{Positive: "1", Negative: "2"}).Apply(must(Load(good, &Options{Group: g})))
		wantError(t, err, "rank 2", "row 3")
	})
}

func TestImagesOnRanks(t *testing.T) {
	files := map[string]string{"a/1.png": flatPNG(2, 2, 10), "a/2.png": flatPNG(2, 2, 20), "b/1.png": flatPNG(2, 2, 30)}
	blended := func(path string, g collective.Group) *Images {
		im := must(LoadImages(path, &ImageOptions{Fit: FitNone, Group: g}))
		return must(must(im.Slice(1, 3)).Blend(1))
	}
	for _, path := range []string{
		folder(t, files), write(t, tarOf(files)),
		write(t, "1 0 0 0 1\n2 0 -1 0 0\n3 1 1 0 0\n"), // One row shows the range.
		write(t, idx("\x00\x01\xff", 3, 1, 1)),
	} {
		whole := blended(path, nil)
		want := rowsOf(whole.Matrix())
		for _, n := range []int{2, 4} {
			held := make([]int, n)
			onRanks(n, func(g collective.Group) {
				im := blended(path, g)
				equal(t, "classes", fmt.Sprint(im.Total(), im.Classes, im.Table().Y == nil), fmt.Sprint(2, whole.Classes, whole.Labels == nil))
				for k, row := range rowsOf(im.Matrix()) {
					i := im.part.position(k)
					if equal(t, "pixels", fmt.Sprint(row), fmt.Sprint(want[i])); im.Labels != nil && im.Labels[k] != whole.Labels[i] {
						t.Errorf("image %d has the label %d", i, im.Labels[k])
					}
					held[g.Rank()]++
				}
			})
			equal(t, "images held", fmt.Sprint(held), map[int]string{2: "[1 1]", 4: "[0 1 1 0]"}[n])
		}
	}
	files["b/1.png"] = "junk"
	path := folder(t, files)
	onRanks(3, func(g collective.Group) {
		_, err := LoadImages(path, &ImageOptions{Group: g})
		wantError(t, err, "rank 1", "b/1.png")
	})
}
