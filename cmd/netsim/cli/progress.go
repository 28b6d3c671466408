package cli

import (
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	progressSteps = 10_000
	// barDelay is how long a task runs before it gets a bar.
	barDelay = 300 * time.Millisecond
	// redrawInterval is how often the bar's elapsed time is redrawn.
	redrawInterval = time.Second
	// logInterval is the time between lines of progress where there is no terminal.
	logInterval = time.Minute
)

// progress shows the share of a task that is done and the time left: as a
// bar on a terminal, and otherwise as an occasional line for the log.
type progress struct {
	app     *app
	task    string
	started time.Time

	mutex  sync.Mutex
	bar    *progressbar.ProgressBar // nil without a terminal
	done   float64
	logged time.Time
}

func (a *app) startProgress(task string) *progress {
	p := &progress{app: a, task: task, started: time.Now(), logged: time.Now()}
	if file, ok := a.stderr.(*os.File); ok && !a.quiet && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.bar = progressbar.NewOptions(progressSteps,
			progressbar.OptionSetWriter(file), progressbar.OptionSetDescription(task), progressbar.OptionSetWidth(30),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetPredictTime(true),
			progressbar.OptionClearOnFinish())
		time.AfterFunc(redrawInterval, p.redraw)
	}
	return p
}

// redraw updates the elapsed time until the bar is stopped. Solving for an optimum can take long and reports no progress.
func (p *progress) redraw() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.bar != nil {
		p.bar.Describe(fmt.Sprintf("%s, %v", p.task, time.Since(p.started).Round(time.Second)))
		time.AfterFunc(redrawInterval, p.redraw)
	}
}

// set records the share of the task that is done. It may be called from several goroutines.
func (p *progress) set(done float64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.done = min(max(p.done, done), 1-1.0/progressSteps) // stop short of 1, at which the bar clears itself
	elapsed := time.Since(p.started)
	switch {
	case p.bar != nil && elapsed > barDelay:
		_ = p.bar.Set(int(p.done * progressSteps)) // a broken terminal must not stop the work
	case p.bar == nil && p.done > 0 && time.Since(p.logged) > logInterval:
		p.logged = time.Now()
		left := time.Duration(min(float64(elapsed)*(1-p.done)/p.done, 1e18)) // the cap keeps it within an int64
		p.app.notef("%s: %.0f%% done, about %v left", p.task, 100*p.done, left.Round(time.Second))
	}
}

// warn writes a message above the bar, even under --quiet.
func (p *progress) warn(message string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.clear()
	printLines(p.app.stderr, message)
}

// stop removes the bar and returns how long the task took.
func (p *progress) stop() string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.clear()
	p.bar = nil
	elapsed := time.Since(p.started)
	if elapsed < time.Minute {
		return fmt.Sprintf("%.2f s", elapsed.Seconds())
	}
	return elapsed.Round(time.Second).String()
}

func (p *progress) clear() {
	if p.bar != nil && time.Since(p.started) > barDelay {
		_ = p.bar.Clear()
	}
}
