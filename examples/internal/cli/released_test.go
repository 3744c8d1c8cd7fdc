package cli_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// The flags of the releases 3160bba and 1fcce0d, each with its kind. Scripts depend on
// them, so nothing is ever taken from these lists.
const commonFlags = `checkpoint:string checkpoint-every:duration json:bool max-iter:int max-time:duration
	method:string plot:string plot-by:string quiet:bool seed:uint tol:float trace:string`

const tableFlags = `array:string decimal:string delimiter:string encoding:string header-line:int ignore:string
	max-columns:int max-line-bytes:int max-values:int width:int zero-based:bool `

const classifierFlags = tableFlags + `categorical:string label:string load:string out:string positive:string
	predict:string save:string test:string train:string word-labels:bool `

var ownFlags = map[string]string{
	"adversarial": `epsilon:float samples:int save:string test:int width:int`,
	"auc":         classifierFlags + `images:int rho:float scale:string split:float`,
	"bilinear":    `n:int rho:float system:string`,
	"dann": `alpha:float augment:bool classify:string features:int hidden:int lambda:float load:string net:string
		samples:int save:string size:int source:string source-labels:string steps:int target:string
		target-labels:string target-test:string target-test-labels:string test:int`,
	"dro":       classifierFlags + `intercept:bool lambda:float loss:string radius:float rho:float scale:bool`,
	"escape":    `start:string`,
	"game":      tableFlags + `file:string payoff:string random:int`,
	"gan":       `blur:float loss:string width:int`,
	"gorgonia":  `gamma:float lambda:float samples:int`,
	"plugin":    ``,
	"portfolio": `budget:float cap:float radius:float returns:string risk:float`,
	"tune":      `features:int grid:int rows:int`,
}

// valueOfKind holds, for each kind, a value that no narrower kind accepts.
var valueOfKind = map[string][]string{
	"bool": nil, "int": {"-3"}, "uint": {"18446744073709551615"}, "float": {"-0.5"}, "duration": {"1m30s"}, "string": {"some text.svg"},
}

func TestReleasedFlagsStay(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds every example")
	}
	// The test cache sees the files that the walk touches, but not those that the
	// build reads.
	const examples = "../.."
	if err := filepath.WalkDir(examples, func(path string, _ fs.DirEntry, _ error) error { _, err := os.Stat(path); return err }); err != nil {
		t.Fatal(err)
	}
	bin := t.TempDir()
	if out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", bin, examples+"/...").CombinedOutput(); err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	for example, own := range ownFlags {
		for flag := range strings.FieldsSeq(commonFlags + " " + own) {
			name, kind, _ := strings.Cut(flag, ":")
			// Parsing ends well at -h. A flag that takes -h as its value fails at the next.
			args := append(append([]string{"-" + name}, valueOfKind[kind]...), "-h", "-no-such-flag")
			if out, err := exec.Command(filepath.Join(bin, example), args...).CombinedOutput(); err != nil {
				reason, _, _ := strings.Cut(string(out), "\n")
				t.Errorf("%s has lost its %s flag -%s: %v: %s", example, kind, name, err, reason)
			}
		}
	}
}
