package cli

import (
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// barSteps is the resolution of the bar.
const barSteps = 1000

// progress draws a bar for the current phase, if standard error is a terminal.
type progress struct {
	sync.Mutex
	// terminal is nil where there is none.
	terminal io.Writer
	bar      *progressbar.ProgressBar
}

func newProgress(stderr io.Writer) *progress {
	if file, ok := stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return &progress{terminal: stderr}
	}
	return &progress{}
}

// phase starts a new bar. Like the other methods it ignores a terminal that has gone.
func (p *progress) phase(name string) {
	if p.clear(); p.terminal == nil {
		return
	}
	p.Lock()
	defer p.Unlock()
	p.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(p.terminal),
		progressbar.OptionSetDescription(strings.ReplaceAll(name, "_", " ")), progressbar.OptionSetPredictTime(false),
		progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionSetRenderBlankState(true))
}

// listener returns the function that moves the bar, or nil.
func (p *progress) listener() func(done, total int) {
	if p.terminal == nil {
		return nil
	}
	return func(done, total int) {
		// A worker never waits for the terminal.
		if !p.TryLock() {
			return
		}
		defer p.Unlock()
		if p.bar != nil {
			// A full bar would stop drawing, and a phase may have several loops.
			_ = p.bar.Set(done * (barSteps - 1) / max(total, 1))
		}
	}
}

func (p *progress) clear() {
	p.Lock()
	defer p.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
