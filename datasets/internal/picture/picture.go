// Package picture decodes PNG, JPEG, BMP, TIFF and WebP files to grey or colour
// planes, the right way up.
package picture

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"
	"path"
	"slices"
	"strings"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"
	"golang.org/x/image/webp"

	"github.com/saddle-go/saddle/datasets/internal/resample"
)

// Formats names the formats in a message.
const Formats = "PNG, JPEG, BMP, TIFF or WebP"

type format struct {
	magic  string // ? stands for any byte
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
	// inspect reads what decode passes over, and may change the file to suit it.
	inspect func(file []byte) (traits, error)
}

// traits are what a file says of its pixels, and its decoder does not heed.
type traits struct {
	turn      orientation
	negative  bool // whether the decoder takes black for white
	morePages bool
}

const longestMagic = 18

var formats = []format{
	{"\x89PNG", png.DecodeConfig, png.Decode, inspectPNG},
	{"\xff\xd8\xff", jpeg.DecodeConfig, jpeg.Decode, inspectJPEG},
	// Text may start with BM too.
	{"BM?????????????\x00\x00\x00", bmp.DecodeConfig, bmp.Decode, func([]byte) (traits, error) { return traits{}, nil }},
	{"II*\x00", tiff.DecodeConfig, tiff.Decode, inspectTIFF},
	{"MM\x00*", tiff.DecodeConfig, tiff.Decode, inspectTIFF},
	{"RIFF????WEBP", webp.DecodeConfig, decodeWebP, inspectWebP},
}

func formatOf(head []byte) *format {
	for i, f := range formats {
		if len(head) >= len(f.magic) && slices.EqualFunc([]byte(f.magic), head[:len(f.magic)], func(m, b byte) bool { return m == '?' || m == b }) {
			return &formats[i]
		}
	}
	return nil
}

// Is reports whether head is the start of a picture.
func Is(head []byte) bool { return formatOf(head) != nil }

// IsName reports whether a file is named as a picture.
func IsName(name string) bool {
	return slices.Contains([]string{".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp"}, strings.ToLower(path.Ext(name)))
}

// Decoder decodes one picture after another into the same buffers.
type Decoder struct {
	// Check may refuse the size that a header claims.
	Check func(size image.Point) error
	// RGB asks for red, green and blue in place of grey.
	RGB bool
	// OnWhite reports whether the last picture's transparency became white.
	OnWhite bool
	// MorePages reports whether the last picture was the first page or frame of several.
	MorePages bool

	in     bufio.Reader
	head   bytes.Buffer
	planes [3]resample.Plane
}

// Decode returns a picture as one plane or three, from 0 to 65535, over a black
// background, or a white one if black would hide it. It checks the size that the header claims before it decodes any pixels.
func (d *Decoder) Decode(r io.Reader) ([]resample.Plane, error) {
	d.in.Reset(r)
	magic, _ := d.in.Peek(longestMagic) // A file too short for it is refused below.
	f := formatOf(magic)
	if f == nil {
		return nil, errors.New("not a " + Formats + " image; convert it or remove it")
	}
	d.head.Reset()
	config, err := f.config(io.TeeReader(&d.in, &d.head))
	if err != nil {
		return nil, undecodable(err)
	}
	if err := d.Check(image.Pt(config.Width, config.Height)); err != nil {
		return nil, err
	}
	// Tags may follow the pixels. A file that is far longer than those need is not held whole.
	const bytesPerPixel, slack = 16, 1 << 24
	if _, err := d.head.ReadFrom(io.LimitReader(&d.in, bytesPerPixel*int64(config.Width)*int64(config.Height)+slack)); err != nil {
		return nil, undecodable(err)
	}
	t, err := f.inspect(d.head.Bytes())
	if err != nil {
		return nil, undecodable(err)
	}
	d.MorePages = t.morePages
	picture, err := f.decode(io.MultiReader(&d.head, &d.in))
	if err != nil {
		return nil, undecodable(err)
	}
	if grey, ok := picture.(*image.Gray); ok && t.negative {
		for i, v := range grey.Pix {
			grey.Pix[i] = ^v
		}
	}
	at := func(x, y int) color.RGBA64 { return color.RGBA64Model.Convert(picture.At(x, y)).(color.RGBA64) }
	if fast, ok := picture.(image.RGBA64Image); ok {
		at = fast.RGBA64At
	}
	d.OnWhite = isDarkInk(picture, at)
	size, corner, right, down := t.turn.frame(picture.Bounds())
	planes := d.planes[:1]
	if d.RGB {
		planes = d.planes[:]
	}
	for c, old := range planes {
		planes[c] = resample.Plane{Pix: slices.Grow(old.Pix[:0], size.X*size.Y)[:size.X*size.Y], Width: size.X, Height: size.Y}
	}
	for y := range size.Y {
		p := corner.Add(down.Mul(y))
		for x := range size.X {
			c, i := at(p.X, p.Y), y*size.X+x
			if d.OnWhite {
				ground := 0xffff - c.A
				c.R, c.G, c.B = c.R+ground, c.G+ground, c.B+ground
			}
			if r, g, b := float64(c.R), float64(c.G), float64(c.B); d.RGB {
				planes[0].Pix[i], planes[1].Pix[i], planes[2].Pix[i] = r, g, b
			} else {
				planes[0].Pix[i] = Luma(r, g, b)
			}
			p = p.Add(right)
		}
	}
	return planes, nil
}

// darkInk is the mean grey, from 0 to 1, below which ink is lost on black.
const darkInk = 0.25

// isDarkInk reports whether a picture has a fully transparent ground, and the rest is dark.
func isDarkInk(picture image.Image, at func(x, y int) color.RGBA64) bool {
	if p, ok := picture.(interface{ Opaque() bool }); ok && p.Opaque() {
		return false
	}
	var light, cover float64
	ground, box := false, picture.Bounds()
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			c := at(x, y)
			light += Luma(float64(c.R), float64(c.G), float64(c.B))
			cover += float64(c.A)
			ground = ground || c.A == 0
		}
	}
	return ground && light < darkInk*cover
}

func undecodable(err error) error {
	return fmt.Errorf("the image cannot be decoded (%w); save it again or remove it", err)
}

// Luma returns the grey of a colour, with the weights of ITU-R BT.601.
func Luma(r, g, b float64) float64 { return (299*r + 587*g + 114*b) / 1000 }
