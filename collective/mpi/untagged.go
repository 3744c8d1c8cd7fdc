//go:build !mpi

package mpi

import "github.com/saddle-go/saddle/collective"

func launched(func(collective.Group) error) error { return errUntagged }
