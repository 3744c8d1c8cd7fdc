package verdict

import (
	"go/parser"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
)

// each calls f on some problems whose seeds end in the given digits.
func each(count uint64, f func(p *Problem), digits ...uint64) {
	for k := range count {
		for _, digit := range digits {
			f(Mixed(10*k + digit))
		}
	}
}

func TestTheGraphIsTheCheckersFunction(t *testing.T) {
	each(100, func(p *Problem) {
		d, m := &dice{Rand: rand.New(rand.NewPCG(p.Seed, 2))}, p.Build()
		u, v := d.vector(p.min.n, 1), d.vector(p.max.n, 1)
		var vars []*graph.Node
		for _, v := range slices.Concat(m.Min, m.Max) {
			vars = append(vars, v.Node)
		}
		f, want := m.F.Scale(1/p.scale), p.value(u, v)
		for k, c := range slices.Concat(p.min.constraints, p.max.constraints) {
			at := u
			if k >= len(p.min.constraints) {
				at = v
			}
			f, want = f.Add(m.SubjectTo[k].A.Scale(1/c.scale)), want+c.value(at)
		}
		fn, err := ad.Compile(f, vars...)
		if err != nil {
			t.Fatal(p.Seed, err)
		}
		if got := fn.Value(slices.Concat(p.min.inUnits(u), p.max.inUnits(v))); !(math.Abs(got-want) <= 1e-7*(1+math.Abs(want))) {
			t.Errorf("seed %d: the graph gives %g, and the checker %g", p.Seed, got, want)
		}
		if _, err := parser.ParseExpr("func() {\n" + p.String() + "}"); err != nil {
			t.Errorf("seed %d: its source does not parse: %v", p.Seed, err)
		}
	}, 0, 4, 5, 6, 7, 8, 9)
}

func TestInfeasibleDrawsHaveNoFeasiblePoint(t *testing.T) {
	each(100, func(p *Problem) {
		var worst float64
		for _, s := range []*player{&p.min, &p.max} {
			if s.n > 0 {
				anywhere := search{player: &player{n: s.n, region: s.region}, centre: s.region.centre, radius: 20}
				worst = max(worst, anywhere.cut(s.violation))
			}
		}
		if worst < 10*maxViolation || p.CheckInfeasible(nil, nil) != "" || p.CheckUnbounded() == "" {
			t.Errorf("seed %d: the least violation is %g", p.Seed, worst)
		}
	}, 4)
}

func TestUnboundedDrawsFallAlongTheirRay(t *testing.T) {
	const far = 1 << 20
	each(300, func(p *Problem) {
		s := &p.min
		if s.n == 0 {
			s = &p.max
		}
		u := slices.Clone(s.region.centre)
		add(u, far, s.ray)
		fall := s.cost(s.region.centre) - s.cost(u)
		if s.violation(u) > maxViolation || fall < far/(2*grain) || norm(p.coupling.times(s.ray)) != 0 {
			t.Errorf("seed %d: the cost falls by %g, with a violation of %g", p.Seed, fall, s.violation(u))
		}
		if p.CheckUnbounded() != "" || p.CheckInfeasible(nil, nil) == "" {
			t.Errorf("seed %d: the verdicts are mistaken", p.Seed)
		}
	}, 5)
}

func TestWitnessesPassAndAreHeldAgainstOthers(t *testing.T) {
	each(100, func(p *Problem) {
		u, v := p.min.witness, p.max.witness
		if u == nil && v == nil {
			return
		}
		if got := p.Check(p.min.inUnits(u), p.max.inUnits(v), p.scale*p.value(u, v)); got != "" {
			t.Errorf("seed %d: the witness gets %q", p.Seed, got)
		}
		if p.CheckUnbounded() == "" || p.CheckInfeasible(nil, nil) == "" {
			t.Errorf("seed %d may be called unbounded or infeasible", p.Seed)
		}
	}, 6, 7, 9)

	// The slope is too slight for a short move to show it.
	p := Problem{scale: 1, min: side(orthant(1), func(u []float64) float64 { return 1e-5 * u[0] })}
	p.min.witness = []float64{0}
	if got := p.Check([]float64{1}, nil, 1e-5); !strings.Contains(got, "planted") {
		t.Errorf("a point far from the witness gets %q", got)
	}
}

// The constraint is violated least, but not met, near u = 0.96, and is met near u = −1.
func TestInfeasibleIsALocalClaimWithoutConvexity(t *testing.T) {
	wells := constraint{term: scalar(func(u []float64) float64 { return (u[0]*u[0]-1)*(u[0]*u[0]-1) + 0.3*u[0] })}
	p := Problem{winding: true, min: side(free(1), norm, wells)}
	for at, allowed := range map[float64]bool{0.96015: true, 0.5: false, -1: false} {
		if got := p.CheckInfeasible([]float64{at}, nil); (got == "") != allowed {
			t.Errorf("at %g: got %q", at, got)
		}
	}
}

// Seven kinks meet along the line of equal coordinates, on which the least value is at 0.1.
func TestCutsFollowARidge(t *testing.T) {
	s := side(orthant(8), func(u []float64) (sum float64) {
		for _, v := range u[1:] {
			sum += 3 * math.Abs(v-u[0])
		}
		return sum + 0.01*(u[0]-0.1)*(u[0]-0.1)
	})
	if got := (search{player: &s, centre: make([]float64, 8), radius: 0.5}).cut(s.cost); got > 1e-9 {
		t.Errorf("the least value found is %g, not 0", got)
	}
}
