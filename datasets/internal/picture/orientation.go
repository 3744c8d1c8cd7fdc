package picture

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"image"
	"regexp"
)

// orientation is the value of an Exif orientation tag, from 1 to 8, or 0 for none. Cameras
// store pixels as the sensor saw them, and this says how to show them.
type orientation int

const exifMark = "Exif\x00\x00"

// exifOrientation returns the tag of some Exif data. Like a viewer, it takes an
// image with a missing or damaged tag to be upright.
func exifOrientation(exif []byte) orientation {
	if o := readDirectory(bytes.TrimPrefix(exif, []byte(exifMark))).value(tagOrientation); o <= 8 {
		return orientation(o)
	}
	return 0
}

var xmpTag = regexp.MustCompile(`tiff:Orientation(?:=["']|>)([1-8])`)

// xmpOrientation returns the tag of an XMP packet, which serves where Exif has none.
func xmpOrientation(xmp []byte) orientation {
	if m := xmpTag.FindSubmatch(xmp); m != nil {
		return orientation(m[1][0] - '0')
	}
	return 0
}

// inspectJPEG looks at the segments before the pixels.
func inspectJPEG(file []byte) (traits, error) {
	const app1, startOfScan, fill = 0xe1, 0xda, 0xff
	var exif, xmp orientation
	for at := 2; at+4 <= len(file) && file[at] == fill && file[at+1] != startOfScan; {
		if file[at+1] == fill {
			at++
			continue
		}
		end := at + 2 + int(binary.BigEndian.Uint16(file[at+2:]))
		if end < at+4 || end > len(file) {
			break
		}
		if body := file[at+4 : end]; file[at+1] == app1 && bytes.HasPrefix(body, []byte(exifMark)) {
			exif = cmp.Or(exif, exifOrientation(body))
		} else if file[at+1] == app1 {
			xmp = cmp.Or(xmp, xmpOrientation(body))
		}
		at = end
	}
	return traits{turn: cmp.Or(exif, xmp)}, nil
}

// frame says where the shown image lies among the stored pixels in box: its
// size, its top left pixel, and the steps that go right and down from there.
func (o orientation) frame(box image.Rectangle) (size, corner, right, down image.Point) {
	size, corner, right, down = box.Size(), box.Min, image.Pt(1, 0), image.Pt(0, 1)
	if o == 2 || o == 3 || o == 7 || o == 8 {
		corner.X, right.X = box.Max.X-1, -1
	}
	if o == 3 || o == 4 || o == 6 || o == 7 {
		corner.Y, down.Y = box.Max.Y-1, -1
	}
	if o >= 5 {
		size, right, down = image.Pt(size.Y, size.X), down, right
	}
	return size, corner, right, down
}
