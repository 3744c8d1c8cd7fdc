package fuse

import (
	"errors"
	"runtime"

	"golang.org/x/sys/windows"
)

// executable copies code to pages of its own, and lets them be run.
func executable(code []byte) (entry uintptr, release func(), err error) {
	if runtime.GOARCH != "amd64" { // the instruction cache would have to be flushed
		return 0, nil, errors.ErrUnsupported
	}
	size := uintptr(len(code))
	pages, err := windows.VirtualAlloc(0, size, windows.MEM_COMMIT|windows.MEM_RESERVE, windows.PAGE_READWRITE)
	if err != nil {
		return 0, nil, err
	}
	release = func() { _ = windows.VirtualFree(pages, 0, windows.MEM_RELEASE) }
	var old uint32
	if err := errors.Join(
		windows.WriteProcessMemory(windows.CurrentProcess(), pages, &code[0], size, nil),
		windows.VirtualProtect(pages, size, windows.PAGE_EXECUTE_READ, &old),
	); err != nil {
		release()
		return 0, nil, err
	}
	return pages, release, nil
}
