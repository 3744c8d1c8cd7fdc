//go:build !(amd64 || arm64) || purego

package ir

func readReturns(*returns) {}
