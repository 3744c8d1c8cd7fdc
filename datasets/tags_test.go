package datasets

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"image"
	"image/png"
	"math"
	"math/bits"
	"slices"
	"testing"
)

// levels returns the values of a file's one image, from 0 to 255.
func levels(t *testing.T, file []byte, rgb bool) (values []int) {
	t.Helper()
	for _, v := range must(LoadImages(write(t, string(file)), &ImageOptions{Fit: FitNone, RGB: rgb})).pixels() {
		values = append(values, int(math.Round(255*v)))
	}
	return values
}

// tiffOf returns a TIFF structure with some data at offset 8, and tags of one value each.
func tiffOf(data []byte, tags ...[2]int) []byte {
	le := binary.LittleEndian
	file := le.AppendUint16(append(le.AppendUint32([]byte("II*\x00"), uint32(8+len(data))), data...), uint16(len(tags)))
	for _, tag := range tags {
		file = le.AppendUint32(le.AppendUint32(le.AppendUint16(le.AppendUint16(file, uint16(tag[0])), 3), 1), uint32(tag[1]))
	}
	return le.AppendUint32(file, 0)
}

func deflated(data []byte) []byte {
	var b bytes.Buffer
	w := zlib.NewWriter(&b)
	must(w.Write(data))
	must(0, w.Close())
	return b.Bytes()
}

// Pillow 12.3 wrote these: 32×2 pixels, of which 8 across are black, 8 white and 16 (200, 40, 90).
const (
	lossyChunk = "56503820360000005001009d012a2000020000000025000096900000fed89fffffdf38c8dff9fe1bf41f172fffffeae73fffeae73fffeae73ffab3400000"
	halfAlpha  = "414c50480a000000010750c088084444ff03"
)

// webpOf returns an extended WebP file of 32×2 pixels, with more chunks at its end.
func webpOf(flags byte, chunks string, more ...string) []byte {
	body := append([]byte("WEBPVP8X\x0a\x00\x00\x00"), flags, 0, 0, 0, 31, 0, 0, 1, 0, 0)
	body = append(body, must(hex.DecodeString(chunks))...)
	for _, chunk := range more {
		body = append(binary.LittleEndian.AppendUint32(append(body, chunk[:4]...), uint32(len(chunk)-4)), chunk[4:]...)
		body = append(body, make([]byte, len(chunk)%2)...)
	}
	return append(binary.LittleEndian.AppendUint32([]byte("RIFF"), uint32(len(body))), body...)
}

func TestLossyWebP(t *testing.T) {
	pillow := map[int][3]float64{2: {0, 0, 0}, 11: {255, 255, 255}, 15: {255, 241, 255}, 16: {173, 53, 91}, 28: {200, 39, 89}}
	for cover, file := range map[float64][]byte{1: webpOf(0, lossyChunk), 128.0 / 255: webpOf(0x10, halfAlpha+lossyChunk)} {
		got := levels(t, file, true)
		for x, want := range pillow {
			for c := range want {
				if math.Abs(float64(got[3*x+c])-cover*want[c]) > 1 {
					t.Errorf("pixel %d is %v, want %.2f of %v", x, got[3*x:][:3], cover, want)
				}
			}
		}
	}
	grey := levels(t, webpOf(0, lossyChunk), false)
	equal(t, "black and white", fmt.Sprint(grey[2], grey[11]), "0 255")
}

func TestPNGAndWebPOrientation(t *testing.T) {
	const xmp = `<rdf:Description tiff:Orientation="6"/>`
	exif := string(tiffOf(nil, [2]int{274, 6}))
	var plain bytes.Buffer
	must(0, png.Encode(&plain, &image.Gray{Pix: []byte{1, 2, 3, 4, 5, 6}, Stride: 3, Rect: image.Rect(0, 0, 3, 2)}))
	for _, chunk := range []string{
		"eXIf" + exif, "iTXtXML:com.adobe.xmp\x00\x00\x00\x00\x00" + xmp,
		"zTXtRaw profile type exif\x00\x00" + string(deflated(fmt.Appendf(nil, "\nexif\n32\n%x\n%x\n", "Exif\x00\x00", exif))),
	} {
		framed := append(binary.BigEndian.AppendUint32(nil, uint32(len(chunk)-4)), chunk...)
		framed = binary.BigEndian.AppendUint32(framed, crc32.ChecksumIEEE([]byte(chunk)))
		for _, at := range []int{33, plain.Len() - 12} { // before and after the pixels
			equal(t, chunk[:4], fmt.Sprint(levels(t, slices.Concat(plain.Bytes()[:at], framed, plain.Bytes()[at:]), false)), "[4 1 5 2 6 3]")
		}
	}
	for _, chunk := range []string{"EXIF" + exif, "EXIFExif\x00\x00" + exif, "XMP " + xmp} {
		got := levels(t, webpOf(0x0c, lossyChunk, "odd x", chunk), false)
		equal(t, chunk[:4], fmt.Sprint(got[2*2], got[2*11]), "0 255")
		equal(t, chunk[:4], fmt.Sprint(got[11], got[2*11+1]), "0 255")
	}
}

func TestTIFFFillOrder(t *testing.T) {
	for _, c := range []struct {
		depth, compression int
		data               []byte
		want               string
	}{
		{1, 1, []byte{0b1100_0000}, "[255 255 0]"},
		{8, 1, []byte{1, 2, 200}, "[1 2 200]"},
		{8, 8, deflated([]byte{1, 2, 200}), "[1 2 200]"},
	} {
		for i, b := range c.data {
			c.data[i] = bits.Reverse8(b)
		}
		file := tiffOf(c.data, [][2]int{{256, 3}, {257, 1}, {258, c.depth}, {259, c.compression}, {262, 1}, {266, 2}, {273, 8}, {279, len(c.data)}}...)
		equal(t, fmt.Sprint(c.depth, " bits, compression ", c.compression), fmt.Sprint(levels(t, file, false)), c.want)
	}
	greyAndAlpha := tiffOf([]byte{1, 255, 2, 255}, [][2]int{{256, 2}, {257, 1}, {258, 8}, {262, 1}, {273, 8}, {277, 2}, {279, 4}}...)
	_, err := LoadImages(write(t, string(greyAndAlpha)), nil)
	wantError(t, err, "channels")
}
