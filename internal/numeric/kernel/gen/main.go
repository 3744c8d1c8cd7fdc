// Command gen writes the assembly of package kernel. Each amd64 kernel is described once, and
// emitted for both AVX-512 and AVX2. Package neon has those of arm64. Run it with go generate.
package main

import (
	"log"
	"os"

	. "github.com/mmcloughlin/avo/build"
)

func main() {
	// The signatures and argument layouts come from the package, which is in another module.
	if err := os.Chdir(".."); err != nil {
		log.Fatal(err)
	}
	if err := writeNEON(); err != nil {
		log.Fatal(err)
	}
	Package(".")
	ConstraintExpr("!purego")
	declareLaneMasks()
	for _, s := range []isa{avx512, avx2} {
		s.tile(false)
		s.combine()
		s.sparseStrip(false)
		s.reductions()
		s.argMaxAbs()
		s.sweep()
		s.maths()
		s.peak()
	}
	transpose(false)
	for _, s := range []isa{avx512, avx2} {
		s.boxStep()
		s.magnitudes()
		s.taps()
		s.moments()
	}
	compress(false)
	avx512.route(false)
	avx2.route(false)
	for _, s := range []isa{avx512, avx2} {
		s.lanewise()
		s.narrow()
		s.widen()
		s.tile(true)
		s.sweep32()
		s.route(true)
		s.sparseStrip(true)
	}
	sparseRows()
	transpose(true)
	compress(true)
	Generate()
}
