package onnxfile

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/saddle-go/saddle/internal/support/memory"
)

// listed gives the wire type of each field in which a tensor may list its elements.
var listed = map[protowire.Number]protowire.Type{
	tensorFloats: protowire.Fixed32Type, tensorDoubles: protowire.Fixed64Type,
	tensorInt32s: protowire.VarintType, tensorInt64s: protowire.VarintType, tensorUint64s: protowire.VarintType,
}

func (d *decoder) tensor(message []byte) *Tensor {
	var (
		t        = new(Tensor)
		raw      []byte
		external = map[string]string{}
		size     = 1.0
	)
	for f := range d.fields(message) {
		switch f.number {
		case tensorName:
			t.Name = d.text(f)
		case tensorType:
			t.Type = Type(d.integer(f))
		case tensorRaw:
			raw = d.message(f)
		case tensorExternal:
			key, value := d.entry(f)
			external[key] = value
		case tensorShape:
			for bits := range d.numbers(f, protowire.VarintType) {
				d.count()
				length := d.integer(field{bits: bits})
				if length < 0 {
					d.fail(errDamaged)
				}
				t.Shape, size = append(t.Shape, length), size*float64(length)
			}
		}
	}
	if d.err != nil {
		return t
	}
	err := t.Type.Check()
	d.bytes += 8 * size
	if err == nil && memory.Check(d.bytes) != nil {
		err = fmt.Errorf("with its shape %v the model is %w", t.Shape, memory.Check(d.bytes))
	}
	if err == nil && len(external) > 0 {
		raw, err = readExternal(d.folder, external, int64(size)*int64(widths[t.Type]))
	}
	if err == nil {
		t.Data = d.elements(t.Type, raw, message, int(size))
	}
	if err == nil && (float64(len(t.Data)) != size || len(raw)%widths[t.Type] != 0) {
		err = fmt.Errorf("its data does not fill its shape %v, so the file is damaged", t.Shape)
	}
	if err != nil {
		d.fail(fmt.Errorf("the tensor %q: %w", t.Name, err))
	}
	return t
}

// elements returns a tensor's raw data, or else what its message lists, and stops after too many.
func (d *decoder) elements(t Type, raw, message []byte, size int) (data []float64) {
	if width := widths[t]; len(raw) > 0 {
		data = make([]float64, min(len(raw)/width, size+1))
		for i := range data {
			var word [8]byte
			copy(word[:], raw[i*width:][:width])
			data[i] = t.fromBits(binary.LittleEndian.Uint64(word[:]))
		}
		return data
	}
	for f := range d.fields(message) {
		wire, ok := listed[f.number]
		if !ok {
			continue
		}
		for bits := range d.numbers(f, wire) {
			data = append(data, t.fromBits(bits))
			if len(data) > size {
				return data
			}
		}
	}
	return data
}

func (t Type) fromBits(bits uint64) float64 {
	switch t {
	case Float64:
		return math.Float64frombits(bits)
	case Float32:
		return float64(math.Float32frombits(uint32(bits)))
	case Float16:
		return half(uint16(bits))
	case Int8, Int16, Int32, Int64:
		unused := 64 - 8*widths[t]
		return float64(int64(bits) << unused >> unused)
	case Bool:
		return float64(min(bits, 1))
	}
	return float64(bits)
}

// half decodes IEEE 754's binary16.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}

// readExternal returns so many bytes from the place that a tensor names. Neither the name
// nor a symbolic link may lead out of folder.
func readExternal(folder string, place map[string]string, size int64) ([]byte, error) {
	name := filepath.FromSlash(place["location"])
	if folder == "" || !filepath.IsLocal(name) {
		return nil, fmt.Errorf("its data is in %q, but external data is read only from beside the model", name)
	}
	offset, err := strconv.ParseInt(cmp.Or(place["offset"], "0"), 10, 64)
	if length := place["length"]; err != nil || offset < 0 || length != "" && length != strconv.FormatInt(size, 10) {
		return nil, errors.New("the offset or the length of its external data does not fit its shape, so the file is damaged")
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	defer root.Close() //nolint:errcheck // it is only read
	info, err := root.Stat(name)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w; put the file %q itself beside the model", err, name)
	case !info.Mode().IsRegular() || info.Size()-offset < size:
		return nil, fmt.Errorf("%q is cut short, or is not an ordinary file; copy it again", name)
	}
	f, err := root.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // it is only read
	data := make([]byte, size)
	_, err = f.ReadAt(data, offset)
	return data, err
}
