package datasets

import (
	"image"
	"math"
	"math/rand/v2"

	"github.com/saddle-go/saddle/datasets/internal/resample"
)

// Blend returns a copy of the images, each blended with a generated background
// as |image − background|. A background is 5×5 uniform noise in [0, 0.5],
// enlarged bilinearly. The result is a second domain with the same labels.
//
// An image's background depends only on the seed and on the image's position in
// the whole stack, whatever the number of ranks.
func (im *Images) Blend(seed uint64) (*Images, error) {
	if err := im.check(); err != nil {
		return nil, err
	}
	const side, brightest = 5, 0.5
	n, height, width := im.Dims()
	area := height * width
	src, dst := im.pixels(), make([]float64, n*area)
	noise := resample.Plane{Pix: make([]float64, side*side), Width: side, Height: side}
	scaler := resample.NewScaler(image.Rect(0, 0, width, height), image.Rect(0, 0, side, side))
	var state rand.PCG
	rng := rand.New(&state)
	for k := range n {
		state.Seed(seed, uint64(im.part.position(k)))
		for i := range noise.Pix {
			noise.Pix[i] = brightest * rng.Float64()
		}
		out := dst[k*area:][:area]
		scaler.Scale(resample.Plane{Pix: out, Width: width, Height: height}, noise)
		for i, v := range src[k*area:][:area] {
			out[i] = math.Abs(v - out[i])
		}
	}
	blended := *im
	blended.Pixels = newStack(n, height, width, dst)
	return &blended, nil
}
