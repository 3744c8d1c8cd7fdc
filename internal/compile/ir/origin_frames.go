//go:build (amd64 || arm64) && !purego

package ir

// readReturns follows the frame pointers from its caller up.
//
//go:noescape
func readReturns(r *returns)
