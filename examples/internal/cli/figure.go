package cli

import (
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/saddle-go/saddle/internal/support/atomicfile"
)

// Figure is a picture of an example's answer.
type Figure struct {
	Title, XLabel, YLabel string
	Curves                []Curve
}

// Curve is a line through points, or with Dots the points alone. The legend shows it if it has a Name.
type Curve struct {
	Name string
	X, Y []float64
	Dots bool
}

// Draw makes -plot draw f in place of the convergence.
func (a *App) Draw(f Figure) { a.figure = &f }

func (f *Figure) save(path string) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text, p.Legend.Top = f.Title, f.XLabel, f.YLabel, true
	p.Title.Padding, p.Legend.Padding = 10, 3
	for k, c := range f.Curves {
		points := make(plotter.XYs, len(c.X))
		for i := range points {
			points[i] = plotter.XY{X: c.X[i], Y: c.Y[i]}
		}
		line, dots, err := plotter.NewLinePoints(points)
		if err != nil {
			return err
		}
		line.Color, line.Width, dots.Color, dots.Shape = plotutil.DarkColors[k%len(plotutil.DarkColors)], 1.5, plotutil.DarkColors[k%len(plotutil.DarkColors)], plotutil.Shape(5)
		var mark interface {
			plot.Plotter
			plot.Thumbnailer
		} = line
		if c.Dots {
			mark = dots
		}
		if p.Add(mark); c.Name != "" {
			p.Legend.Add(c.Name, mark)
		}
	}
	p.Y.Max += (p.Y.Max - p.Y.Min) / 4 // room for the legend
	picture, err := p.WriterTo(7*vg.Inch, 4*vg.Inch, strings.ToLower(filepath.Ext(path)[1:]))
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := picture.WriteTo(w)
		return err
	})
}
