package simulate

import "math"

// dormandPrince tries a step of Dormand and Prince's explicit pair of orders 5 and 4.
func (s *integrator) dormandPrince() {
	n, h := s.dim, s.h
	u, sixth := s.u[:n], s.stage[:n]
	k0, k1, k2, k3, k4, k5, k6 := s.velocity[:n], s.k[0][:n], s.k[1][:n], s.k[2][:n], s.k[3][:n], s.k[4][:n], s.arrival[:n]
	for r := range n {
		u[r] = h / 5 * k0[r]
	}
	s.field(s.x, u, k1)
	for r := range n {
		u[r] = h * (3./40*k0[r] + 9./40*k1[r])
	}
	s.field(s.x, u, k2)
	for r := range n {
		u[r] = h * (44./45*k0[r] - 56./15*k1[r] + 32./9*k2[r])
	}
	s.field(s.x, u, k3)
	for r := range n {
		u[r] = h * (19372./6561*k0[r] - 25360./2187*k1[r] + 64448./6561*k2[r] - 212./729*k3[r])
	}
	s.field(s.x, u, k4)
	for r := range n {
		sixth[r] = h * (9017./3168*k0[r] - 355./33*k1[r] + 46732./5247*k2[r] + 49./176*k3[r] - 5103./18656*k4[r])
	}
	s.field(s.x, sixth, k5)
	for r := range n {
		u[r] = h * (35./384*k0[r] + 500./1113*k2[r] + 125./192*k3[r] - 2187./6784*k4[r] + 11./84*k5[r])
	}
	s.field(s.x, u, k6)
	var apart, change float64
	for r := range n {
		s.estimate[r] = h * (71./57600*k0[r] - 71./16695*k2[r] + 71./1920*k3[r] - 17253./339200*k4[r] + 22./525*k5[r] - 1./40*k6[r])
		apart += (u[r] - sixth[r]) * (u[r] - sixth[r])
		change += (k6[r] - k5[r]) * (k6[r] - k5[r])
	}
	// The last two stages share a time, so change/apart estimates λ². The method is stable up to hλ = 3.3.
	if h*h*change > 2.5*2.5*apart {
		s.stiff++
	}
}

// rodas holds the coefficients of Hairer and Wanner's Rodas4. Stage i is taken at Σ place[j]·k[j],
// and solves (4/h - Df) k[i] = f + Σ carry[j]·k[j]/h.
var rodas = [...]struct{ place, carry []float64 }{
	{},
	{[]float64{1.544}, []float64{-5.6688}},
	{[]float64{0.9466785280815826, 0.2557011698983284}, []float64{-2.430093356833875, -0.2063599157091915}},
	{
		[]float64{3.314825187068521, 2.896124015972201, 0.9986419139977817},
		[]float64{-0.1073529058151375, -9.594562251023355, -20.47028614809616},
	},
	{
		[]float64{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
		[]float64{7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
	},
	{
		[]float64{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1},
		[]float64{8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054},
	},
}

// rosenbrock tries a step of Rodas4, an L-stable pair of orders 4 and 3.
func (s *integrator) rosenbrock() {
	f, u, perTime := s.stage, s.u, 1/s.h
	defined := s.linearise(s.x, f, s.df)
	for at, entry := range s.df {
		s.shifted[at] = -entry
	}
	for r := range s.dim {
		s.shifted[r*s.dim+r] += 4 * perTime
	}
	if !defined || !s.inverse.Factor(s.shifted) {
		s.estimate[0] = math.NaN()
		return
	}
	s.inverse.Solve(s.k[0], f)
	for i := 1; i < len(rodas); i++ {
		for r := range u {
			place, carry := 0.0, 0.0
			for j, k := range s.k[:i] {
				place += rodas[i].place[j] * k[r]
				carry += rodas[i].carry[j] * k[r]
			}
			u[r], s.estimate[r] = place, carry*perTime
		}
		s.field(s.x, u, f)
		for r := range f {
			f[r] += s.estimate[r]
		}
		s.inverse.Solve(s.k[i], f)
	}
	for r, last := range s.k[len(rodas)-1] {
		u[r] += last
		s.estimate[r] = last
	}
	s.field(s.x, u, s.arrival)
}
