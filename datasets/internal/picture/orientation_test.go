package picture

import (
	"image"
	"slices"
	"testing"
)

func FuzzOrientation(f *testing.F) {
	f.Add([]byte("\xff\xd8\xff\xe1\x00\x1cExif\x00\x00MM\x00\x2a\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00"))
	f.Add([]byte("II*\x00\x08\x00\x00\x00\x01\x00\x0a\x01\x03\x00\x01\x00\x00\x00\x02\x00\x00\x00"))
	f.Add([]byte("\x89PNG\r\n\x1a\n\x00\x00\x00\x14iTXtXML:com.adobe.xmp\x00\x01\x00crc."))
	f.Add([]byte("RIFF\x00\x00\x00\x00WEBPEXIF\x01\x00\x00\x00M"))
	f.Fuzz(func(t *testing.T, file []byte) {
		for _, format := range formats {
			box := image.Rect(1, 2, 4, 7)
			found, _ := format.inspect(slices.Clone(file))
			size, corner, right, down := found.turn.frame(box)
			if last := corner.Add(right.Mul(size.X - 1)).Add(down.Mul(size.Y - 1)); !corner.In(box) || !last.In(box) {
				t.Errorf("the frame from %v to %v leaves %v", corner, last, box)
			}
		}
	})
}
