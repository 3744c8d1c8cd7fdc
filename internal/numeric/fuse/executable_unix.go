//go:build unix

package fuse

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// executable copies code to pages of its own, and lets them be run.
func executable(code []byte) (entry uintptr, release func(), err error) {
	pages, err := unix.Mmap(-1, 0, len(code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return 0, nil, err
	}
	copy(pages, code)
	release = func() { _ = unix.Munmap(pages) }
	if err := unix.Mprotect(pages, unix.PROT_READ|unix.PROT_EXEC); err != nil {
		release()
		return 0, nil, err
	}
	return uintptr(unsafe.Pointer(&pages[0])), release, nil
}
