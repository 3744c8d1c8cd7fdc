package pdhg

import "github.com/saddle-go/saddle/minimax/internal/geometry"

// separateBalls reorders each variable that is made of many small Euclidean balls: first
// the first coordinate of every ball, then the second, and so on. Their projections are then
// sums of vectors, and so are the products of an image's differences. z is the centre, and
// places follows the new order.
func (s *space) separateBalls(z []float64, places []place) {
	for player, sets := range s.joint {
		for k := range sets {
			j := &sets[k]
			radius, whole := j.Ball()
			if !whole || !usable(radius) || j.Len >= denseRun || j.Count < denseRun {
				continue
			}
			j.source = j.lo - s.edge[player] + player*s.nx
			for g := range j.Count {
				for c := range j.Len {
					places[j.source+g*j.sourceStride+c*j.sourceStep].index = int32(j.lo - s.edge[player] + c*j.Count + g)
				}
			}
			j.Stride, j.Step, j.balls = 1, j.Count, &geometry.Balls{Count: j.Count, Len: j.Len, Radius: radius}
			s.separated = append(s.separated, j)
		}
	}
	s.embed(s.centre, z)
}
