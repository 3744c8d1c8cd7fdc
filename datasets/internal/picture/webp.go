package picture

import (
	"cmp"
	"encoding/binary"
	"image"
	"image/color"
	"io"

	"golang.org/x/image/webp"
)

func inspectWebP(file []byte) (traits, error) {
	const header, chunkHeader = 12, 8
	var exif, xmp []byte
	for rest := file[min(header, len(file)):]; len(rest) >= chunkHeader; {
		size := int64(binary.LittleEndian.Uint32(rest[4:]))
		if size > int64(len(rest)-chunkHeader) {
			break
		}
		switch body := rest[chunkHeader:][:size]; string(rest[:4]) {
		case "EXIF":
			exif = body
		case "XMP ":
			xmp = body
		}
		rest = rest[min(chunkHeader+size+size%2, int64(len(rest))):]
	}
	return traits{turn: cmp.Or(exifOrientation(exif), xmpOrientation(xmp))}, nil
}

// decodeWebP returns a lossy image in the colours of BT.601, whose luma runs from 16
// to 235. Package webp gives it the type of a JPEG image, whose luma runs from 0 to 255.
func decodeWebP(r io.Reader) (image.Image, error) {
	picture, err := webp.Decode(r)
	switch p := picture.(type) {
	case *image.YCbCr:
		return fromBT601(p, func(int, int) uint8 { return 0xff }), err
	case *image.NYCbCrA:
		return fromBT601(&p.YCbCr, func(x, y int) uint8 { return p.A[p.AOffset(x, y)] }), err
	}
	return picture, err
}

// fromBT601 converts an image that has one chroma sample for each 2×2 pixels.
func fromBT601(p *image.YCbCr, alpha func(x, y int) uint8) *image.NRGBA {
	const kr, kb = 0.299, 0.114
	out, end := image.NewNRGBA(p.Rect), p.Rect.Max
	// beside returns a pixel of the next chroma sample on the side of pixel i.
	beside := func(i, n int) int { return min(max(i+2*(i%2)-1, 0), n-1) }
	level := func(v float64) uint8 { return uint8(min(max(255*v+0.5, 0), 255)) }
	for y := range end.Y {
		for x := range end.X {
			u, v := beside(x, end.X), beside(y, end.Y)
			own, across, down, corner := p.COffset(x, y), p.COffset(u, y), p.COffset(x, v), p.COffset(u, v)
			chroma := func(c []uint8) float64 { // bilinear, as in libwebp
				return (float64(9*int(c[own])+3*int(c[across])+3*int(c[down])+int(c[corner]))/16 - 128) / 112
			}
			luma := (float64(p.Y[p.YOffset(x, y)]) - 16) / 219
			red, blue := luma+(1-kr)*chroma(p.Cr), luma+(1-kb)*chroma(p.Cb)
			green := (luma - kr*red - kb*blue) / (1 - kr - kb)
			out.SetNRGBA(x, y, color.NRGBA{level(red), level(green), level(blue), alpha(x, y)})
		}
	}
	return out
}
