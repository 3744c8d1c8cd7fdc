package remedy_test

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/saddle-go/saddle/internal/support/remedy"
)

func Example() {
	err := remedy.Errorf("%q is a word", "Label").Try("correct it").Try("set {WordLabels}").Try("set {Label} to %d", 2)
	fmt.Println(err)
	fmt.Println(remedy.Names{"Label": "-label"}.Explain(err))
	// Output:
	// "Label" is a word; correct it, set WordLabels, or set Label to 2
	// "Label" is a word; correct it, or set -label to 2
}

func TestRemediesOutliveWrapping(t *testing.T) {
	inner := remedy.Errorf("{Width} %q: %w", "{Width}", io.EOF).Try("raise {Limits.Values}")
	err := errors.Join(io.ErrClosedPipe, fmt.Errorf("Width.csv: %w", remedy.Errorf("line 3: %w", inner).Try("set {Max}")))
	names := remedy.Names{"Width": "-width", "Limits.Values": "-max-values"}
	const want = "io: read/write on closed pipe\nWidth.csv: line 3: -width \"{Width}\": EOF; raise -max-values"
	for how, got := range map[string]error{
		"here":      names.Explain(err),
		"twice":     remedy.Names{}.Explain(names.Explain(err)),
		"elsewhere": names.Explain(remedy.Unmarshal(remedy.Marshal(err))),
	} {
		if got.Error() != want {
			t.Errorf("%s: got %q, want %q", how, got, want)
		}
	}
	if !errors.Is(names.Explain(err), io.EOF) || names.Explain(nil) != nil {
		t.Error("Explain changes what an error is")
	}
}
