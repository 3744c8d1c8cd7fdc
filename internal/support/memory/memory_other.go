//go:build !linux

package memory

import "math"

func installed() float64 { return assumed }

func contained() float64 { return math.Inf(1) }

func addressable() float64 { return math.Inf(1) }
