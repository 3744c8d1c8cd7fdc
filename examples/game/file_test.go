package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFiles(t *testing.T) {
	const value = "pays 1.666666"
	for _, c := range []struct{ text, header, want string }{
		{"0,1\n1,2\n3,1\n", "1", value},
		{"0,1\n1,2\n3,1\n", "-1", "pays 1 "},
		{"0,1\n1,0\n", "0", "pays 0.5 "},
		{",0,1\n0,1,2\n1,3,1\n", "0", value},
		{",0,1\n0,1,2\n1,3,1\n", "0", "Note: column 1"},
		{"move,left,right\nup,1,2\ndown,3,1\n", "0", `"up" 0.666667, "down" 0.333333`},
		{",left,right\nup,1,2\ndown,3,1\n", "0", `"left" 0.333333, "right" 0.666667`},
		{"up 1 2\ndown 3 1\n", "0", value},
		{"left,right\n1,2\n3,1\n", "0", value},
		{"move,left,right\nup,1,2\ndown,3,\n", "0", `line 3: the row ends after 2 of 3 cells, so column 3 ("right") is empty`},
		{",1,2\n1,1,2\n2,3,1\n", "0", value},
		{",0,1\nup,1,2\ndown,3,1\n", "0", `"up" 0.666667`},
		{",10,20\n10,1,2\n20,3,1\n", "0", "set -header-line to 1"},
		{",10,20\n10,1,2\n20,3,1\n", "1", value},
		{"move,left,right\nup,1,2\ndown,3,1\nTotal,4,3\n", "0", "line 4 is left out as a row of totals"},
		{"move,left,right,Total\nup,1,2,3\ndown,3,1,4\nTotal,4,3,7\n", "0", value},
		{",left,right,Row max\nTotal,4,3,4\nup,1,2,2\ndown,3,1,3\nAverage,2,1.5,2.5\n", "0", value},
		{",0,1,All\n0,1,2,3\n1,3,1,4\nAll,4,3,7\n", "1", value},
		{"bid,left,right\nlow,1,2\naverage,0,0\nhigh,3,1\n", "0", `"average" 1.0`},
		{"move,left,right,Total\nup,1,2,9\ndown,3,1,0\n", "0", `the column "Total" is read as data`},
		{"%MatrixMarket matrix coordinate real general\n2 2 4\n1 1 1\n1 2 2\n2 1 3\n2 2 1\n", "0", value},
		{"move,left,right\nup,1,2\n,3,1\n", "0", "line 3: column 1 names the other rows"},
		{"1/2,2\n3/4,1\n", "0", `"1/2" is not a number`},
		{"left,right,remark\n1,2,seen\n3,1,seen\n", "0", "out with -ignore"},
		{"1\t1,200\n3\t1\n", "0", "set -decimal"},
		{"1,2\nx,1\n4,4\n", "0", "line 2"},
		{"1,2\n3,\n4,4\n", "0", "line 2"},
		{"%%MatrixMarket matrix array real general\n2 2\n1\n3\n2\n1\n", "0", `[0.666667 0.333333]`},
		{"%%MatrixMarket matrix coordinate real general\n2 2 4\n1 1 1\n1 2 2\n2 1 3\n2 2 1\n", "0", value},
		{"0,1\n1,2\n3,1\n", "0", "-header"},
		{"0,1,2\n1,2,0\n3,1,0\n", "0", "-header"},
		{"0,1,2,3\n1,2,0,0\n3,1,0,0\n", "0", "-header"},
	} {
		file := filepath.Join(t.TempDir(), "game")
		if err := os.WriteFile(file, []byte(c.text), 0o600); err != nil {
			t.Fatal(err)
		}
		var out bytes.Buffer
		err := example.Execute(t.Context(), []string{"-file", file, "-header-line", c.header}, &out, &out, nil)
		if got := fmt.Sprint(&out, err); !strings.Contains(got, c.want) {
			t.Errorf("%q with -header-line %s: got %s, want %q", c.text, c.header, got, c.want)
		}
	}
}
