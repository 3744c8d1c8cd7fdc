//go:build (amd64 || arm64) && !purego

package fuse

// call runs generated code, which leaves the stack and the goroutine's registers alone.
//
//go:noescape
func call(entry uintptr, frame *uintptr)
