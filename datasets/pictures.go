package datasets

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
	"slices"

	"github.com/saddle-go/saddle/datasets/internal/resample"
)

// readPictures reads the PNG and JPEG files of the collection at path.
func (b *stackBuilder) readPictures(path string, files collection) error {
	all, err := files.names()
	if err != nil {
		return err
	}
	slices.Sort(all)
	for i := 1; i < len(all); i++ {
		if all[i] == all[i-1] {
			return fmt.Errorf("the archive holds %s twice; pack it again", all[i])
		}
	}
	c := catalogue{names: all}
	if _, lone := files.(lonePicture); !lone {
		c.names = slices.DeleteFunc(slices.Clone(all), func(name string) bool { return !isPictureName(name) })
	}
	if len(c.names) == 0 {
		return errors.New("no .png, .jpg or .jpeg file is in here; convert the images, or name a file of data")
	}
	if err := c.label(path, files, all, b.opts); err != nil {
		return err
	}

	decoder := pictureDecoder{check: b.checkSize}
	var first image.Point
	if b.opts.Fit == FitNone {
		err := files.visit(c.names[:1], func(_ int, r io.Reader) error {
			p, err := decoder.decode(r)
			first = image.Pt(p.Width, p.Height)
			return err
		})
		if err != nil {
			return err
		}
	}
	if err := b.allocate(b.opts.most(len(c.names)), first); err != nil {
		return err
	}
	b.black, b.white = 0, 0xffff
	b.images = Images{Names: ownOf(c.names, b.own, b.total), Labels: ownOf(c.labels, b.own, b.total), Classes: c.classes, Notes: c.notes}
	return files.visit(b.images.Names, func(k int, r io.Reader) error {
		p, err := decoder.decode(r)
		if err != nil {
			return err
		}
		return b.draw(k, p)
	})
}

// ownOf returns a rank's share of the first total elements, or nil for nil.
func ownOf[T int | string](all []T, own share, total int) []T {
	if all == nil {
		return nil
	}
	kept := make([]T, own.count(total))
	for k := range kept {
		kept[k] = all[own.row(k)]
	}
	return kept
}

// pictureDecoder decodes one picture after another into the same buffers.
type pictureDecoder struct {
	check func(size image.Point) error
	in    bufio.Reader
	head  bytes.Buffer
	pix   []float64
}

// decode returns a picture as greys from 0 to 65535, over a black background.
// It checks the size that the header claims before it decodes any pixels.
func (d *pictureDecoder) decode(r io.Reader) (resample.Plane, error) {
	d.in.Reset(r)
	magic, _ := d.in.Peek(4) // A file too short for it is refused below.
	if kindOf(magic) != pictureKind {
		return resample.Plane{}, errors.New("not a PNG or JPEG image; convert it or remove it")
	}
	decodeConfig, decode, isJPEG := png.DecodeConfig, png.Decode, magic[0] == 0xff
	if isJPEG {
		decodeConfig, decode = jpeg.DecodeConfig, jpeg.Decode
	}
	d.head.Reset()
	config, err := decodeConfig(io.TeeReader(&d.in, &d.head))
	if err != nil {
		return resample.Plane{}, undecodable(err)
	}
	if err := d.check(image.Pt(config.Width, config.Height)); err != nil {
		return resample.Plane{}, err
	}
	turn := upright
	if isJPEG {
		turn = jpegOrientation(d.head.Bytes())
	}
	picture, err := decode(io.MultiReader(&d.head, &d.in))
	if err != nil {
		return resample.Plane{}, undecodable(err)
	}
	at := func(x, y int) color.RGBA64 { return color.RGBA64Model.Convert(picture.At(x, y)).(color.RGBA64) }
	if fast, ok := picture.(image.RGBA64Image); ok {
		at = fast.RGBA64At
	}
	size, corner, right, down := turn.frame(picture.Bounds())
	d.pix = slices.Grow(d.pix[:0], size.X*size.Y)
	for y := range size.Y {
		p := corner.Add(down.Mul(y))
		for range size.X {
			c := at(p.X, p.Y)
			d.pix = append(d.pix, luma(float64(c.R), float64(c.G), float64(c.B)))
			p = p.Add(right)
		}
	}
	return resample.Plane{Pix: d.pix, Width: size.X, Height: size.Y}, nil
}

func undecodable(err error) error {
	return fmt.Errorf("the image cannot be decoded (%w); save it again or remove it", err)
}
