// Package source opens a file, undoes its compression (gzip, bzip2, xz, or a zip
// archive of one file) and tells its format from its first bytes.
package source

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/idx"
	"github.com/saddle-go/saddle/datasets/internal/picture"
	"github.com/saddle-go/saddle/internal/support/npy"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Kind is what the first bytes of a file, once decompressed, say that it is.
type Kind int

// The kinds. Text is whatever is none of the others.
const (
	Text Kind = iota
	NPY
	IDX
	Zip
	Tar
	Picture
)

// File is an open file, decompressed.
type File struct {
	*bufio.Reader
	Path       string
	Kind       Kind
	Compressed bool

	file     *os.File
	info     fs.FileInfo
	deflated bool // whether the compression is gzip
}

// Open opens a file. Its errors leave it to the caller to name the path.
func Open(path string) (*File, error) {
	f, err := os.Open(path)
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, pe.Err
	}
	s := &File{Path: path, file: f}
	if err := s.start(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close releases the file.
func (s *File) Close() { _ = s.file.Close() }

func (s *File) start() (err error) {
	if s.info, err = s.file.Stat(); err != nil {
		return err
	}
	if s.info.IsDir() {
		return remedy.Errorf("this is a folder").Try("name a file in it").Try("use {LoadImages} for a folder of images")
	}
	packed := &meter{file: s.file}
	s.Reader = bufio.NewReaderSize(packed, bufferSize)
	head, _ := s.Peek(4) // A failure shows again below.
	s.deflated = hasPrefix(head, gzipMagic)
	if kindOf(head) == Zip && s.info.Mode().IsRegular() {
		if f := loneMember(packed, s.info.Size()); f != nil {
			member, err := f.Open() // It holds nothing that needs closing.
			if err != nil {
				return fault.Damaged(err)
			}
			s.unpack(member, packed)
		}
	}
	unpacked, err := decompress(s.Reader)
	if err != nil {
		return err
	}
	if unpacked != nil {
		s.unpack(unpacked, packed)
	}
	if head, err = s.Peek(512); err != nil && !errors.Is(err, io.EOF) {
		return fault.Damaged(err)
	}
	if hasPrefix(head, "version https://git-lfs") {
		return errors.New("this is a Git LFS pointer, not the data; run git lfs pull")
	}
	s.Kind = kindOf(head)
	return nil
}

const bufferSize = 1 << 16

// unpack makes s yield what r unpacks from the file that packed measures.
func (s *File) unpack(r io.Reader, packed *meter) {
	s.Reader, s.Compressed = bufio.NewReaderSize(&bounded{unpacked: r, packed: packed, free: freeBytes}, bufferSize), true
}

func kindOf(head []byte) Kind {
	switch {
	case hasPrefix(head, npy.Magic):
		return NPY
	case idx.Is(head):
		return IDX
	case hasPrefix(head, "PK\x03\x04"), hasPrefix(head, "PK\x05\x06"):
		return Zip
	case len(head) == 512 && (hasPrefix(head[257:], "ustar\x00") || hasPrefix(head[257:], "ustar  \x00")):
		return Tar
	case picture.Is(head):
		return Picture
	}
	return Text
}

// MaxSize returns a bound on the bytes that s yields.
func (s *File) MaxSize() (int64, error) {
	switch {
	case !s.info.Mode().IsRegular():
		return math.MaxInt64, nil
	case !s.Compressed:
		return s.info.Size(), nil
	case s.deflated:
		return s.info.Size() * npy.MaxDeflateRatio, nil
	}
	// The other formats compress without a useful bound, so count.
	again, err := s.Reopen()
	if err != nil {
		return 0, err
	}
	defer again.Close()
	n, err := io.Copy(io.Discard, again)
	if err != nil {
		return 0, fault.Damaged(err)
	}
	return n, nil
}

// Reopen opens the file again, for a second pass.
func (s *File) Reopen() (*File, error) {
	if !s.info.Mode().IsRegular() {
		return nil, errors.New("this format is read twice, so it cannot come from a pipe; save it to a file")
	}
	return Open(s.Path)
}

// RandomAccess returns the file for a zip reader.
func (s *File) RandomAccess() (io.ReaderAt, int64, error) {
	if s.Compressed || !s.info.Mode().IsRegular() {
		return nil, 0, errors.New("a zip or .npz archive cannot be read from a pipe or through further compression; save it to a plain file")
	}
	return s.file, s.info.Size(), nil
}

// FirstFile returns the first of the paths that names a file, or "".
func FirstFile(paths ...string) string {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			return path
		}
	}
	return ""
}

func hasPrefix(b []byte, prefix string) bool { return bytes.HasPrefix(b, []byte(prefix)) }
