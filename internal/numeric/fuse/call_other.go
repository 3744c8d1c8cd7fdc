//go:build !(amd64 || arm64) || purego

package fuse

func call(uintptr, *uintptr) { panic("fuse: no code is generated for this processor") }
