//go:build !unix && !windows

package fuse

import "errors"

func executable([]byte) (entry uintptr, release func(), err error) {
	return 0, nil, errors.ErrUnsupported
}
