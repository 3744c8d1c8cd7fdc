package delimited

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// numberFormat reads the cells of one file, which must keep to one decimal mark.
type numberFormat struct {
	decimal  byte // 0 until a cell shows it
	declared bool
	// usual is the mark to assume when the cells that have one could be read
	// either way.
	usual byte
}

// observe learns the decimal mark, if it is not yet known, from some columns.
func (f *numberFormat) observe(records []record, columns []int) {
	if f.decimal != 0 {
		return
	}
	var unclear byte
	for _, r := range records {
		for _, j := range columns {
			cell := r.cell(j)
			i := bytes.LastIndexAny(cell, ".,")
			if i < 0 {
				continue
			}
			_, point := field.Number(cell, '.')
			_, comma := field.Number(cell, ',')
			switch {
			case point && comma:
				unclear = cmp.Or(unclear, cell[i])
			case point:
				f.decimal = '.'
				return
			case comma:
				f.decimal = ','
				return
			}
		}
	}
	if unclear == ',' && f.usual == ',' {
		f.decimal = ','
	} else if unclear != 0 {
		f.decimal = '.' // parse refuses 1,234.
	}
}

func (f *numberFormat) parse(cell []byte) (float64, error) {
	decimal := cmp.Or(f.decimal, '.')
	v, ok := field.Number(cell, decimal)
	switch {
	case ok && (f.declared || !field.IsAmbiguous(cell, decimal)):
		return v, nil
	case ok:
		return 0, remedy.Errorf("%s could have a decimal mark or a thousands separator", fault.Quote(cell)).
			Try("save the numbers without separators").Try("set {Decimal} to '.' or ','")
	case field.LooksNumeric(cell):
		return 0, fmt.Errorf("%s does not use the file's decimal mark %q; write all numbers one way", fault.Quote(cell), decimal)
	}
	return 0, field.NotNumber(cell)
}
