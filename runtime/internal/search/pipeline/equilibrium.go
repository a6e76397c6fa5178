package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/failure"
	"example.com/contragen/runtime/internal/search/oval"
	"example.com/contragen/runtime/internal/search/quadrature"
	"example.com/contragen/runtime/internal/search/simulate"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

// wish says what kind of trap to look for.
type wish struct {
	// rate is the least rate of contraction. With 0 each search makes its own choice.
	rate float64
	// peers is the number of traps that share the budget for corridors. With 0 no corridor is tried.
	peers int
}

// wish returns what the user asks of each of a number of traps.
func (job Job) wish(peers int) wish {
	if job.Spec.Rate == 0 {
		return wish{peers: peers}
	}
	return wish{rate: printable(job.Spec.Rate), peers: peers}
}

// printable returns a rate just above the least decimal of three digits that is not below a given one.
// A theorem states its rate to three digits, rounded down.
func printable(rate float64) float64 {
	rounded := func(x float64) float64 {
		decimal, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 2, 64), 64)
		return decimal
	}
	decimal := rounded(rate)
	if decimal < rate {
		decimal = rounded(decimal + math.Pow10(int(math.Floor(math.Log10(rate)))-2))
	}
	return math.Nextafter(decimal, math.Inf(1))
}

// gridShare is the share of the remaining time that the optional grids of all traps may take.
func (job Job) gridShare() float64 {
	switch {
	case !job.Grow:
		return 0.9
	case job.Spec.GrowMetric:
		return 0.7
	}
	return 0.3
}

// equilibriumTrap returns a piece whose one attractor is an equilibrium. The trap is the paper's K if that is asked
// for, and otherwise the largest of an ellipsoid, a corridor and that K. The paper's method first tries the
// metric of shared, if that is not nil.
func (job Job) equilibriumTrap(ctx context.Context, ranges []interval.Interval, e simulate.Equilibrium, shared *collocate.Findings, w wish) (*theorem.Piece, collocate.Findings, error) {
	if job.AsksForGrid() {
		return job.askedGrid(ctx, ranges, e, shared, w)
	}
	piece, err := theorem.NewPiece(job.Setting(), ranges)
	if err != nil {
		return nil, collocate.Findings{}, err
	}
	widened, err := job.addTrap(ctx, piece, restingAt(e), w)
	if widened != nil {
		return piece, findingsOf(widened), nil
	}
	// Collocation comes in where the quadrature cannot, as on a stiff system.
	if err != nil && failure.Of(err) == nil || job.All || job.Model.Ranges() != nil || job.Model.NoGrid() != "" {
		return piece, collocate.Findings{}, err
	}
	rival := 0x1p-1000
	if err == nil {
		rival = max(rival, volumeOfK(piece))
	}
	if job.Spec.Rate == 0 {
		job.Spec.Rate = printable(-usefulShare * real(e.Eigenvalues[0]))
	}
	// Most of the time is kept for what follows, and whatever stops the grid leaves the ellipsoid.
	brief, cancel := job.within(ctx, 0.3)
	defer cancel()
	job.Round = nil
	gridded, findings, gridErr := job.gridTrap(brief, ranges, e, nil, rival)
	if gridErr == nil && volumeOfK(gridded) > rival {
		return gridded, findings, nil
	}
	return piece, collocate.Findings{}, err
}

// usefulShare is the share of the linearisation's rate that is proved by default.
const usefulShare = 0.255

func volumeOfK(piece *theorem.Piece) float64 { return piece.Traps()[0].Facts().InvariantVolume }

// askedGrid runs the paper's method. Only a metric that is to be grown may replace its K.
func (job Job) askedGrid(ctx context.Context, ranges []interval.Interval, e simulate.Equilibrium, shared *collocate.Findings, w wish) (*theorem.Piece, collocate.Findings, error) {
	ctx, cancel := job.within(ctx, 1)
	defer cancel()
	job.LeastRate = w.rate
	piece, findings, err := job.gridTrap(ctx, ranges, e, shared, 0)
	if err != nil && failure.Of(err) == nil || !job.Spec.GrowMetric || w.peers == 0 {
		return piece, findings, err
	}
	grown, growErr := theorem.NewPiece(job.Setting(), ranges)
	var widened *quadrature.Result
	if growErr == nil {
		widened, growErr = job.addTrap(ctx, grown, restingAt(e), w)
	}
	if growErr == nil && (err != nil || volumeOfK(grown) > volumeOfK(piece)) {
		// The fits and their settings stay, for other runs to take.
		findings.Sweep = findingsOf(widened).Sweep
		return grown, findings, nil
	}
	return piece, findings, err
}

func (job Job) gridTrap(ctx context.Context, ranges []interval.Interval, e simulate.Equilibrium, shared *collocate.Findings, rival float64) (*theorem.Piece, collocate.Findings, error) {
	piece, err := theorem.NewPiece(job.Setting(), ranges)
	if err != nil {
		return nil, collocate.Findings{}, err
	}
	search := job.Job
	search.Model = piece.Setting().Model
	var findings collocate.Findings
	if shared == nil {
		findings, err = search.Find(ctx, e, rival)
	} else {
		findings, err = search.Again(ctx, *shared, e.Point)
	}
	if err != nil {
		return nil, findings, err
	}
	defer job.Timed("proof")()
	return piece, findings, adopt(ctx, piece, findings.Trap)
}

// addEllipsoid gives an equilibrium an ellipsoid, or a corridor around it if that is larger, and then returns how that was found.
func (job Job) addEllipsoid(ctx context.Context, piece *theorem.Piece, equilibrium []float64, w wish) (widened *quadrature.Result, err error) {
	end := job.Timed("trap")
	core, err := oval.Find(ctx, piece.Setting(), equilibrium, w.rate)
	end()
	if err != nil {
		return nil, err
	}
	if w.peers > 0 && job.Model.NoGrid() == "" {
		widened, err = job.addCorridor(ctx, piece, core, w.peers)
		_, tooLarge := errors.AsType[*parallel.MemoryError](err)
		if !tooLarge && !errors.Is(err, quadrature.ErrNoGain) && !errors.Is(err, failure.ErrTimeLimit) && failure.Of(err) == nil {
			return widened, err
		}
	}
	defer job.Timed("trap")()
	return nil, adopt(ctx, piece, core)
}

func (job Job) addCorridor(ctx context.Context, piece *theorem.Piece, core *ellipsoid.Evidence, peers int) (found *quadrature.Result, err error) {
	end := job.Timed("quadrature")
	rival, err := core.Establish(ctx, piece.Setting())
	if err == nil {
		found, err = quadrature.Find(ctx, quadrature.Job{
			Setting: piece.Setting(), Core: core, Rival: rival.Facts().InvariantVolume,
			Thorough: job.Spec.GrowMetric, Jobs: peers, Stop: job.after(job.gridShare() / float64(peers)),
		})
	}
	end()
	if err != nil {
		return nil, err
	}
	defer job.Timed("proof")()
	err = adopt(ctx, piece, found.Evidence)
	if err != nil {
		return nil, err
	}
	return found, nil
}

// findingsOf describes the search for a corridor, if there was one, as that of a metric with no collocation points.
func findingsOf(found *quadrature.Result) (f collocate.Findings) {
	if found == nil {
		return f
	}
	for i, round := range found.Rounds {
		g := round.Grid
		f.Rounds = append(f.Rounds, collocate.Round{
			Number: i + 1, Box: g.Box(), Vertices: g.Size[:g.Dim], Cells: g.Cells().Count(), Verified: round.Verified,
			Outcome: fmt.Sprintf("by simulation, solutions from a volume of %.3g stay in the verified cells", round.Forecast),
		})
	}
	f.Tuned, f.Sweep = true, collocate.Sweep{MetricGrid: found.Grid, Metric: found.Checked}
	f.Settings.Metric.Box, f.Settings.Metric.Vertices = found.Grid.Box(), found.Grid.Size[:found.Grid.Dim]
	return f
}

// adopt checks a trap that was found, even if the time has run out since.
func adopt(ctx context.Context, piece *theorem.Piece, evidence trap.Evidence) error {
	err := piece.AddTrap(context.WithoutCancel(ctx), evidence)
	if rejection, is := errors.AsType[*theorem.Rejection](err); is {
		return failure.Rejected(rejection)
	}
	return err
}
