package minimax

import (
	"encoding/json"
	"math"

	"github.com/saddle-go/saddle/minimax/internal/oracle"
)

// number is a float64 that is null in JSON unless it is finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if !oracle.Finite(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// plainResult is a Result without its methods.
type plainResult Result

// encodedResult is a Result whose numbers need not be finite.
type encodedResult struct {
	*plainResult
	F, Residual, Gap number
	Primal           *struct{ GradNorm, MinEigenvalue number }
}

// MarshalJSON writes the exported fields, with null for a number that is not finite, such
// as the Gap of a problem that has none.
func (r Result) MarshalJSON() ([]byte, error) {
	e := encodedResult{plainResult: (*plainResult)(&r), F: number(r.F), Residual: number(r.Residual), Gap: number(r.Gap)}
	if p := r.Primal; p != nil {
		e.Primal = &struct{ GradNorm, MinEigenvalue number }{number(p.GradNorm), number(p.MinEigenvalue)}
	}
	return json.Marshal(e)
}

// UnmarshalJSON reads what MarshalJSON writes. A null Gap is +Inf, and a null F or Residual is NaN.
func (r *Result) UnmarshalJSON(data []byte) error {
	r.F, r.Residual, r.Gap = math.NaN(), math.NaN(), math.Inf(1)
	return json.Unmarshal(data, (*plainResult)(r))
}
