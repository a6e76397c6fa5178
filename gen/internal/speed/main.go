// Speed measures the speed targets on whole processes, and prints them as a
// Markdown table. `make bench` runs it from the top of the checkout.
//
// The programs take turns, and a figure is the median over the rounds of that
// round's figure, so a drift in the machine's speed cancels.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
)

func main() {
	log.SetFlags(0)
	rounds := flag.Int("rounds", 9, "how many times each program runs")
	shared := flag.String("shared", filepath.Join("..", "shared"), "the `folder` whose reference/values.json holds the counts of cells to reach")
	release := flag.String("release", "", "compare with the release whose contragen is this `file`")
	only := flag.String("only", "", "measure only the rows whose name matches this `regexp`")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := compare(ctx, workshop{shared: *shared, release: *release}, *rounds, *only)
	stop()
	if err != nil {
		log.Fatal("speed: ", err)
	}
}

func compare(ctx context.Context, w workshop, rounds int, only string) (err error) {
	pattern, err := regexp.Compile(only)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	} else if rounds < 1 {
		return fmt.Errorf("-rounds must be at least 1, not %d", rounds)
	}
	w.folder, err = os.MkdirTemp("", "contragen-speed-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(w.folder)) }()

	rows := slices.DeleteFunc(slices.Concat(w.metricRows(), w.flowRows(), w.releaseRows()), func(r row) bool { return !pattern.MatchString(r.name) })
	if len(rows) == 0 {
		return fmt.Errorf("-only: no row matches %q", only)
	}
	skipped := w.buildBaseline(ctx, filepath.Join("gen", "internal", "baseline", "build"))
	var programs []*program
	for i := range rows {
		if skipped != nil && rows[i].other != nil && rows[i].other.kind == baseline {
			rows[i].other = nil
		}
		for _, p := range []*program{rows[i].other, rows[i].ours} {
			if p != nil && !slices.Contains(programs, p) {
				programs = append(programs, p)
			}
		}
	}
	if err := w.build(ctx, programs); err != nil {
		return err
	}
	for round := range rounds {
		log.Printf("round %d of %d", round+1, rounds)
		for _, p := range programs {
			result, err := p.run(ctx)
			if err != nil {
				return err
			}
			p.results = append(p.results, result)
		}
	}
	_, err = fmt.Print(table(rows, rounds, skipped))
	return err
}
