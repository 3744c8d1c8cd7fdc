package npy

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// MaxDeflateRatio bounds the bytes that one byte of a deflate stream yields.
const MaxDeflateRatio = 1032

// Archive is an open .npz file.
type Archive struct {
	files map[string]*zip.File
	size  int64
}

// NewArchive opens the .npz file of the given size that src holds.
func NewArchive(src io.ReaderAt, size int64) (*Archive, error) {
	z, err := zip.NewReader(src, size)
	if err != nil {
		return nil, fmt.Errorf("not a whole .npz file, as numpy.savez writes: %w", err)
	}
	a := &Archive{files: map[string]*zip.File{}, size: size}
	for _, f := range z.File {
		if renamed(src, f) {
			return nil, fmt.Errorf("the archive is damaged: its directory lists %q, and that member has another name; copy the file again", f.Name)
		}
		name, ok := strings.CutSuffix(f.Name, ".npy")
		if !ok {
			continue
		}
		if a.files[name] != nil {
			return nil, fmt.Errorf("the archive has two arrays named %q", name)
		}
		a.files[name] = f
	}
	if len(a.files) == 0 && len(z.File) > 0 {
		return nil, errors.New("this zip archive holds no NumPy arrays, and is not one table; unpack it and name a file, or export a spreadsheet as CSV")
	}
	return a, nil
}

// renamed reports whether a member's own header gives another name than the directory does. No
// checksum covers either, and package zip reads only the directory's.
func renamed(src io.ReaderAt, f *zip.File) bool {
	const (
		signature             = "PK\x03\x04"
		fixed, nameAt, tailAt = 30, 26, 28 // a header's length, and where it has those of the name and of what follows
		longestTail           = 1 << 10    // far above what any writer adds
	)
	end, err := f.DataOffset()
	if err != nil {
		return false // Open reports it
	}
	before := make([]byte, min(end, int64(fixed+len(f.Name)+longestTail)))
	if _, err := src.ReadAt(before, end-int64(len(before))); err != nil {
		return false
	}
	for start := len(before) - fixed; start >= 0; start-- {
		header := before[start:]
		name, tail := int(binary.LittleEndian.Uint16(header[nameAt:])), int(binary.LittleEndian.Uint16(header[tailAt:]))
		if string(header[:len(signature)]) == signature && fixed+name+tail == len(header) {
			return string(header[fixed:fixed+name]) != f.Name
		}
	}
	return false
}

// Names returns the names of the arrays, sorted.
func (a *Archive) Names() []string { return slices.Sorted(maps.Keys(a.files)) }

// Open starts to read the named array, which may hold at most limit values.
func (a *Archive) Open(name string, limit int) (*Reader, error) {
	f := a.files[name]
	if f == nil {
		return nil, fmt.Errorf("no array is named %q; the archive has %q", name, a.Names())
	}
	// The sizes in the directory are claims too.
	size := min(f.CompressedSize64, uint64(a.size))
	if f.Method != zip.Store {
		size *= MaxDeflateRatio
	}
	src, err := f.Open() // It holds nothing that needs closing.
	if err != nil {
		return nil, fmt.Errorf("array %q: %w", name, err)
	}
	r, err := NewReader(src, int64(min(size, f.UncompressedSize64)), limit)
	if err != nil {
		return nil, fmt.Errorf("array %q: %w", name, err)
	}
	return r, nil
}

// Word returns the named array, which must be one short string of ASCII.
func (a *Archive) Word(name string) (string, error) {
	const longest = 256
	f := a.files[name]
	if f == nil {
		return "", fmt.Errorf("no array is named %q; the archive has %q", name, a.Names())
	}
	src, err := f.Open() // It holds nothing that needs closing.
	if err != nil {
		return "", fmt.Errorf("array %q: %w", name, err)
	}
	if h, _, err := readHeader(src); err != nil || !strings.ContainsAny(h.Type, "SU") {
		return "", fmt.Errorf("the array %q is not a string; save it again", name)
	}
	text, err := io.ReadAll(io.LimitReader(src, longest))
	return strings.ReplaceAll(string(text), "\x00", ""), short(err)
}

func readArchive(src io.ReaderAt, size int64, limit int) (map[string]Array, error) {
	a, err := NewArchive(src, size)
	if err != nil {
		return nil, err
	}
	if limit <= 0 {
		limit = DefaultLimit
	}
	total := 0
	for _, name := range a.Names() {
		r, err := a.Open(name, limit)
		if err != nil {
			return nil, err
		}
		if r.Len() > limit-total {
			return nil, fmt.Errorf("the arrays together hold %w of %d values", ErrLimit, limit)
		}
		total += r.Len()
	}
	arrays := make(map[string]Array, len(a.files))
	for _, name := range a.Names() {
		r, err := a.Open(name, limit)
		if err != nil {
			return nil, err
		}
		if arrays[name], err = r.ReadAll(); err != nil {
			return nil, fmt.Errorf("array %q: %w", name, err)
		}
	}
	return arrays, nil
}
