package picture

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"slices"
)

// The tags of TIFF 6.0 that package tiff does not heed, or not always.
const (
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagStripOffsets    = 273
	tagOrientation     = 274
	tagSamplesPerPixel = 277
	tagStripByteCounts = 279
	tagPlanar          = 284
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
)

const entrySize = 12

// directory is the first directory of a TIFF structure, which Exif data is too.
type directory struct {
	file    []byte
	order   binary.ByteOrder
	entries []byte
	next    uint32 // where the next directory is, or 0
}

// readDirectory returns as much of the directory as file holds.
func readDirectory(file []byte) directory {
	d := directory{file: file, order: binary.BigEndian}
	if len(file) < 8 {
		return d
	}
	if bytes.HasPrefix(file, []byte("II")) {
		d.order = binary.LittleEndian
	}
	start := int64(d.order.Uint32(file[4:]))
	if start+2 > int64(len(file)) {
		return d
	}
	rest := file[start+2:]
	d.entries = rest[:entrySize*min(int(d.order.Uint16(file[start:])), len(rest)/entrySize)]
	if link := rest[len(d.entries):]; len(link) >= 4 {
		d.next = d.order.Uint32(link)
	}
	return d
}

// values returns the whole numbers of a tag, or nil if it is missing or damaged.
func (d directory) values(tag uint16) (values []int64) {
	const byteType, shortType, longType = 1, 3, 4
	for entry := range slices.Chunk(d.entries, entrySize) {
		if d.order.Uint16(entry) != tag {
			continue
		}
		size := map[uint16]int{byteType: 1, shortType: 2, longType: 4}[d.order.Uint16(entry[2:])]
		data, length := entry[8:], int64(size)*int64(d.order.Uint32(entry[4:]))
		if length > 4 {
			data = d.file[min(int64(d.order.Uint32(data)), int64(len(d.file))):]
		}
		if length == 0 || length > int64(len(data)) {
			return nil
		}
		for v := range slices.Chunk(data[:length], size) {
			switch size {
			case 1:
				values = append(values, int64(v[0]))
			case 2:
				values = append(values, int64(d.order.Uint16(v)))
			default:
				values = append(values, int64(d.order.Uint32(v)))
			}
		}
		break
	}
	return values
}

// value returns the first number of a tag, or 0.
func (d directory) value(tag uint16) int64 { return append(d.values(tag), 0)[0] }

// inspectTIFF also rewrites the pixels of a file whose bytes start with their lowest bit.
func inspectTIFF(file []byte) (traits, error) {
	const group3, group4, blackIsZero, lowBitFirst, separate = 3, 4, 1, 2, 2
	d := readDirectory(file)
	if samples := d.value(tagSamplesPerPixel); samples > 1 && (d.value(tagPlanar) == separate || samples != int64(len(d.values(tagBitsPerSample)))) {
		return traits{}, errors.New("tiff: the channels are stored apart, or not all are described")
	}
	// Package tiff heeds the order of bits in a fax alone, and takes 0 for white in every fax.
	fax := d.value(tagCompression) == group3 || d.value(tagCompression) == group4
	if !fax && d.value(tagFillOrder) == lowBitFirst {
		offsets, counts := d.values(tagTileOffsets), d.values(tagTileByteCounts)
		if offsets == nil {
			offsets, counts = d.values(tagStripOffsets), d.values(tagStripByteCounts)
		}
		if err := reverseBits(file, offsets, counts); err != nil {
			return traits{}, err
		}
	}
	return traits{turn: exifOrientation(file), morePages: d.next != 0, negative: fax && d.value(tagPhotometric) == blackIsZero}, nil
}

// reverseBits reverses each byte of some blocks once, though they may overlap.
func reverseBits(file []byte, offsets, counts []int64) error {
	blocks := make([][2]int64, min(len(offsets), len(counts)))
	for k := range blocks {
		blocks[k] = [2]int64{offsets[k], offsets[k] + counts[k]}
	}
	slices.SortFunc(blocks, func(a, b [2]int64) int { return cmp.Compare(a[0], b[0]) })
	var at int64
	for _, block := range blocks {
		if block[1] > int64(len(file)) {
			return io.ErrUnexpectedEOF
		}
		for at = max(at, block[0]); at < block[1]; at++ {
			file[at] = bits.Reverse8(file[at])
		}
	}
	if at == 0 {
		return io.ErrUnexpectedEOF
	}
	return nil
}
