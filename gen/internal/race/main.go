// Race measures the speed targets on whole processes, and prints them as a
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
	shared := flag.String("shared", filepath.Join("..", "shared"), "the `folder` that holds baseline and reference")
	only := flag.String("only", "", "measure only the rows whose name matches this `regexp`")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := race(ctx, *rounds, *shared, *only)
	if stop(); err != nil {
		log.Fatal("race: ", err)
	}
}

func race(ctx context.Context, rounds int, shared, only string) (err error) {
	pattern, err := regexp.Compile(only)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	} else if rounds < 1 {
		return fmt.Errorf("-rounds must be at least 1, not %d", rounds)
	}
	folder, err := os.MkdirTemp("", "contragen-race-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()

	w := workshop{folder: folder, shared: shared}
	rows := slices.DeleteFunc(w.targets(), func(r row) bool { return !pattern.MatchString(r.name) })
	if len(rows) == 0 {
		return fmt.Errorf("-only: no row matches %q", only)
	}
	skipped := w.buildBaseline(ctx)
	var programs []*program
	for i := range rows {
		if skipped != nil && rows[i].other != nil && rows[i].other.source == "" {
			rows[i].other = nil
		}
		for _, p := range []*program{rows[i].other, rows[i].ours} {
			if p != nil && !slices.Contains(programs, p) {
				programs = append(programs, p)
			}
		}
	}
	if err := build(ctx, programs); err != nil {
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
