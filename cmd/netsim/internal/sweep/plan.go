package sweep

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"

	"netsim/experiment/result"
	"netsim/internal/base/cache"
	"netsim/internal/base/parallel"
	"netsim/internal/scenario"
	"netsim/internal/scenario/config"
)

// pointID is a hash of the simulator, a point's resolved scenario, its input files and its programs.
type pointID [16]byte

func (id pointID) String() string { return hex.EncodeToString(id[:]) }

// Plan is a grid whose every point has been validated.
type Plan struct {
	grid     *grid
	ids      []pointID
	head     result.Sweep
	manifest manifest
	hashes   *cache.Cache // of programs
	workers  int
	// ballast makes the garbage collector wait for as much garbage. With the
	// tiny heap of a sweep of small points, it would otherwise run every few points.
	ballast []byte
}

// PlanOptions say how to work on a grid. None of them changes a result.
type PlanOptions struct {
	Workers int // for all work on the sweep; 0 means one for each processor
	// Progress, if not nil, is told the share of the points that are validated, from several goroutines.
	Progress func(done float64)
}

// NewPlan reads a scenario's grid and validates every point. It returns the fault of the first faulty one.
func NewPlan(ctx context.Context, opened *scenario.Scenario, options PlanOptions) (*Plan, error) {
	g, err := readGrid(opened)
	if err != nil {
		return nil, err
	}
	p := &Plan{grid: g, ids: make([]pointID, g.size), hashes: cache.New(1024), workers: parallel.Workers(options.Workers)}
	p.ballast = make([]byte, 32<<20)
	build, err := simulator()
	if err != nil {
		return nil, err
	}
	base, err := g.base.Document().Resolved()
	if err != nil {
		return nil, err
	}
	p.manifest = manifest{Schema: manifestSchema, Version: scenario.Version, Simulator: build, Scenario: base, Files: map[string]string{}}
	if err := p.validate(ctx, options.Progress); err != nil {
		return nil, err
	}
	p.head = result.Sweep{Schema: result.Schema, Version: scenario.Version, Name: opened.Name(), Keys: g.keys()}
	p.head.Scenario, err = p.wholeScenario(opened)
	return p, err
}

// Size returns the number of points.
func (p *Plan) Size() int { return len(p.ids) }

// Replaced tells which of the scenario's keys give way to those of the grid or the command line.
func (p *Plan) Replaced() []string { return p.grid.replaced }

func (p *Plan) validate(ctx context.Context, progress func(float64)) error {
	var mutex sync.Mutex
	var validated int
	return parallel.ForEach(ctx, p.Size(), p.workers, func(point int) error {
		_, id, files, err := p.load(ctx, point)
		if err != nil {
			return fmt.Errorf("%w\nat the point %s", err, p.grid.describe(point))
		}
		p.ids[point] = id
		mutex.Lock()
		defer mutex.Unlock()
		maps.Copy(p.manifest.Files, files)
		validated++
		if progress != nil {
			progress(float64(validated) / float64(p.Size()))
		}
		return nil
	})
}

// load returns a point's job, its identity, and the hashes of its files and programs by name.
func (p *Plan) load(ctx context.Context, point int) (job *scenario.Job, id pointID, files map[string]string, err error) {
	opened, err := p.grid.scenario(point)
	if err != nil {
		return nil, id, nil, err
	}
	job, err = opened.Load(ctx)
	if err != nil {
		return nil, id, nil, err
	}
	id, files, err = p.identify(job)
	return job, id, files, err
}

// identify hashes a job with its files as they are now.
func (p *Plan) identify(job *scenario.Job) (id pointID, files map[string]string, err error) {
	files, err = job.Inputs()
	if err != nil {
		return id, nil, err
	}
	for _, command := range job.Commands() {
		if err := p.hashCommand(command, files); err != nil {
			return id, nil, err
		}
	}
	hashes := slices.Sorted(maps.Values(files))
	sum := sha256.Sum256(fmt.Appendf(nil, "%s\n%s\n%s", p.manifest.Simulator, job.Resolved(), hashes))
	return pointID(sum[:len(id)]), files, nil
}

// hashCommand adds the hashes of a program and of the arguments that name files, such as its script.
func (p *Plan) hashCommand(command []string, files map[string]string) error {
	for i, word := range command {
		path := word
		if i == 0 && filepath.Base(word) == word {
			path, _ = exec.LookPath(word) // a missing program fails when it is started
		} else if !filepath.IsAbs(word) {
			path = filepath.Join(p.grid.base.Document().Dir(), word)
		}
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			files[word], err = config.HashFile(path, p.hashes)
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// wholeScenario returns the scenario with the grid as it is run, and the hash of every file.
func (p *Plan) wholeScenario(opened *scenario.Scenario) ([]byte, error) {
	doc := opened.Without("", "sweep").Document()
	for _, a := range p.grid.axes {
		values := a.at.Literal()
		if len(a.values) == 1 || a.at.Get("files").Given() {
			values = config.ListLiteral(a.values)
		}
		if err := doc.Set("sweep."+a.key, values, ""); err != nil {
			return nil, err
		}
	}
	return doc.ResolvedWith(p.manifest.Files), nil
}

// simulator identifies the running program by its bytes, which cover the
// engine, the compiler and the policies of a user's own binary.
var simulator = sync.OnceValues(func() (string, error) {
	path, err := Executable()
	if err != nil {
		return "", err
	}
	return config.HashFile(path, nil)
})

// Executable returns a path from which the running program can be read, on Linux even after it is rebuilt.
func Executable() (string, error) {
	const running = "/proc/self/exe"
	if _, err := os.Stat(running); err == nil {
		return running, nil
	}
	return os.Executable()
}
