package datasets

import (
	"github.com/saddle-go/saddle/datasets/internal/delimited"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
)

func readDelimited(lines *textfile.Lines, comments []textfile.Line, o *Options) (*draft, error) {
	opts := &delimited.Options{
		Choice: o.choice(), WordLabels: o.WordLabels, KeepCase: o.KeepCase, RowNames: o.RowNames,
		HeaderLine: o.HeaderLine, Delimiter: o.Delimiter, Decimal: o.Decimal,
		Limits: quota.Limits(o.Limits), Share: quota.ShareOf(o.Group),
		Comments: comments, Encode: o.Encode || len(o.Categorical) > 0, Categorical: o.Categorical,
	}
	if like := o.Like; like != nil {
		opts.LikeLabels, opts.Classes, opts.LikeComma = like.Y != nil, like.words(), like.layout.decimal == ','
		// Without a coding to follow, one learnt here would not match the training table.
		opts.Coding, opts.Encode = like.layout.coding, like.layout.coding != nil
	}
	d, err := delimited.Open(lines, opts)
	if err != nil {
		return nil, err
	}
	var data []float64
	labels := []float64{}
	total, err := d.Each(allRows, func(x []float64, y float64) error {
		if len(data)+len(x) > o.Limits.Values {
			return opts.Limits.TooManyValues()
		}
		data, labels = append(data, x...), append(labels, y)
		return nil
	})
	if err != nil {
		return nil, err
	}
	t := Table{X: newDense(len(labels), len(d.Roles.Features), data), Features: d.Roles.FeatureNames(), RowNames: d.RowNames}
	var coding []delimited.Column
	if opts.Encode {
		all := d.Coding()
		if t.X, err = encode(data, all, opts.Limits); err != nil {
			return nil, err
		}
		coding = d.DropUnused(all)
		t.Features = encodedNames(d.Roles.FeatureNames(), coding)
	}
	t.Notes, t.advice, t.layout = d.Notes, d.Advice, layout{columns: d.Roles, decimal: d.Decimal(), coding: coding}
	if d.Roles.Label >= 0 {
		t.Y, t.Classes = labels, field.Renumber(d.Words(), labels)
		t.layout.classes = t.Classes
	}
	return &draft{table: t, total: total}, nil
}
