// Portfolio chooses the investments whose expected return is best in the worst
// case, under limits on risk and on each holding. It reads the constraints'
// multipliers as the prices of those limits.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"

	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

const about = `Chooses holdings w ≥ 0 from T periods of returns, with mean μ and covariance Σ.
The true mean is known only to lie in an ellipsoid, of -radius standard errors
about μ. The worst expected return over that ellipsoid is

  μᵀw − radius·σ(w)/√T,   where the volatility σ(w) = √(wᵀΣw) is a norm.

It is maximised subject to Σw = budget, σ(w) ≤ risk and every wᵢ ≤ cap. Each
constraint's multiplier is a price: the return that one more unit of its limit
would buy. Without -returns, the data is made up, in per cent a month.`

// mandate is what the investor asks for.
type mandate struct{ radius, budget, risk, cap float64 }

// The constraints' places in SubjectTo.
const (
	budgetLimit = iota
	riskLimit
	capLimit
)

func newExample() cli.Example {
	var (
		m       mandate
		path    string
		reading cli.Reading
	)
	return cli.Example{
		Name: "portfolio", About: about, Names: cli.ReadingNames(nil),
		Flags: func(f *flag.FlagSet) {
			f.StringVar(&path, "returns", "", "CSV or .npy `file` of returns: a row for each period, a column for each asset, and perhaps a first of dates")
			reading.Flags(f)
			f.Float64Var(&m.radius, "radius", 1, "size of the ellipsoid, in standard errors")
			f.Float64Var(&m.budget, "budget", 1, "amount to invest")
			f.Float64Var(&m.risk, "risk", 3, "most volatility, in the unit of the returns")
			f.Float64Var(&m.cap, "cap", 0.2, "most to hold of one asset")
		},
		Run: func(ctx context.Context, app *cli.App) error {
			h, err := loadHistory(app, path, reading)
			if err != nil {
				return err
			}
			for _, note := range h.notes {
				app.Printf("Note: %s\n", note)
			}
			return run(ctx, app, h, m)
		},
	}
}

func main() { newExample().Main() }

func run(ctx context.Context, app *cli.App, h history, m mandate) error {
	periods, assets := h.deviations.Dims()
	if err := m.check(assets); err != nil {
		return err
	}
	g := graph.New()
	w := g.Var("w", assets)
	volatility := g.Matrix(h.deviations).MatMul(w).NormPow(1)
	expected := g.Const(h.mean, assets).Dot(w)
	res, err := app.Compare(ctx, minimax.Problem{
		F:   expected.Sub(volatility.Scale(m.radius / math.Sqrt(float64(periods)))),
		Max: []minimax.Var{{Node: w, In: set.NonNegative{}}},
		SubjectTo: []minimax.Constraint{
			budgetLimit: minimax.Equal(w.Sum(), g.Scalar(m.budget)),
			riskLimit:   minimax.AtMost(volatility, g.Scalar(m.risk)),
			capLimit:    minimax.AtMost(w, g.Scalar(m.cap)),
		},
	})
	if res == nil || res.Status == minimax.Cancelled {
		return err
	}
	if !res.Solved() {
		return errors.Join(err, errors.New("not solved, so there are no prices; if no portfolio meets the limits, raise -risk or -cap"))
	}

	holdings, capPrices := res.Value(w), res.Multiplier(capLimit)
	budgetPrice, riskPrice := res.Multiplier(budgetLimit)[0], res.Multiplier(riskLimit)[0]
	app.Printf("\nasset  mean return  holding  price of its cap\n")
	for i, v := range holdings {
		app.Printf("%5d  %11.4f  %7.4f  %16.4f", i+1, h.mean[i], v, capPrices[i])
		if h.assets != nil {
			app.Printf("  %s", cli.AsCell(h.assets[i]))
		}
		app.Printf("\n")
	}
	app.Printf("\nThe expected return is %.4f, and %.4f at worst. The volatility is %.4f.\n", res.Value(expected)[0], res.F, res.Value(volatility)[0])
	app.Printf("A price is what the worst case gains for each unit by which a limit rises a little.\n")
	app.Printf("  budget  %7.4f  borrow to invest more only at a lower rate than this\n", budgetPrice)
	app.Printf("  risk    %7.4f  the return that a unit of volatility buys\n", riskPrice)
	app.Printf("A limit that is not reached has the price 0: raising it changes nothing.\n")
	app.SetList("holdings", holdings)
	for key, texts := range map[string][]string{"assets": h.assets, "notes": h.notes} {
		if texts != nil {
			app.SetTexts(key, texts)
		}
	}
	app.SetList("cap_prices", capPrices)
	app.Set("budget_price", budgetPrice)
	app.Set("risk_price", riskPrice)
	app.Set("volatility", res.Value(volatility)[0])
	return nil
}

func (m mandate) check(assets int) error {
	if !(m.radius >= 0 && m.budget > 0 && m.risk > 0 && m.cap > 0) || math.IsInf(m.radius+m.budget, 0) {
		return errors.New("-budget, -risk and -cap must be positive, -radius not negative, and -budget and -radius finite")
	}
	if m.cap*float64(assets) < m.budget {
		return fmt.Errorf("%d assets cannot hold the budget with -cap %g; raise it to at least %g", assets, m.cap, m.budget/float64(assets))
	}
	return nil
}
