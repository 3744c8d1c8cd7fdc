package picture

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"encoding/hex"
	"io"
)

// inspectPNG looks at every chunk, as eXIf may follow the pixels.
func inspectPNG(file []byte) (t traits, _ error) {
	const signature, framing = 8, 12
	var exif, profile, xmp []byte
	for rest := file[min(signature, len(file)):]; len(rest) >= framing; {
		size := int64(binary.BigEndian.Uint32(rest))
		if size > int64(len(rest)-framing) {
			break
		}
		switch kind, body := string(rest[4:8]), rest[8:][:size]; {
		case kind == "eXIf":
			exif = body
		case kind == "acTL":
			t.morePages = len(body) >= 4 && binary.BigEndian.Uint32(body) > 1
		case xmp == nil && bytes.HasPrefix(body, []byte("XML:com.adobe.xmp\x00")):
			xmp = chunkText(kind, body)
		case profile == nil && bytes.HasPrefix(body, []byte("Raw profile type exif\x00")):
			profile = chunkText(kind, body)
		}
		rest = rest[framing+size:]
	}
	// ImageMagick writes Exif as text: a name, a length, and lines of hexadecimal digits.
	if words := bytes.Fields(profile); exif == nil && len(words) > 2 {
		exif, _ = hex.AppendDecode(nil, bytes.Join(words[2:], nil)) // What is damaged shows no orientation.
	}
	t.turn = cmp.Or(exifOrientation(exif), xmpOrientation(xmp))
	return t, nil
}

// chunkText returns as much as can be read of the text in a chunk. It is never nil.
func chunkText(kind string, body []byte) []byte {
	const mostText = 1 << 20
	parts := bytes.SplitN(body, []byte{0}, 2)
	text, packed := parts[1], false
	switch {
	case kind == "zTXt" && len(text) > 0:
		text, packed = text[1:], true
	case kind == "iTXt" && len(text) > 1:
		parts = bytes.SplitN(text[2:], []byte{0}, 3) // the language, the keyword in it, and the text
		text, packed = parts[len(parts)-1], text[0] != 0
	}
	if !packed {
		return text
	}
	z, err := zlib.NewReader(bytes.NewReader(text))
	if err != nil {
		return []byte{}
	}
	text, _ = io.ReadAll(io.LimitReader(z, mostText))
	return text
}
