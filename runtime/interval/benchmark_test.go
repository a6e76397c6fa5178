package interval

import "testing"

func benchmarkBalls() (balls [1024]Ball) {
	s := newSampler()
	for i := range balls {
		balls[i] = Ball{s.uniform(0.1, 6), 1e-15}
	}
	return balls
}

var (
	ballSink     Ball
	intervalSink Interval
)

func BenchmarkFunctions(b *testing.B) {
	balls := benchmarkBalls()
	var intervals [len(balls)]Interval
	for i, x := range balls {
		intervals[i] = x.Interval()
	}
	for _, f := range unaries {
		b.Run("Ball/"+f.name, func(b *testing.B) {
			for i := range b.N {
				ballSink = f.ball(balls[i%len(balls)])
			}
		})
		b.Run("Interval/"+f.name, func(b *testing.B) {
			for i := range b.N {
				intervalSink = f.interval(intervals[i%len(balls)])
			}
		})
	}
}

// The multiply-add benchmarks loop over b.N because b.Loop would prevent inlining.
func BenchmarkBallMulAdd(b *testing.B) {
	balls := benchmarkBalls()
	for i := range b.N {
		x, y := balls[i%len(balls)], balls[(i+1)%len(balls)]
		ballSink = x.Mul(y).Add(x)
	}
}

func BenchmarkIntervalMulAdd(b *testing.B) {
	balls := benchmarkBalls()
	for i := range b.N {
		v := balls[i%len(balls)].Mid
		x := Interval{v, v + 0.1}
		intervalSink = x.Mul(Pi()).Add(x)
	}
}
