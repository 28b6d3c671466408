// Package serve steps many episodes of a scenario for the Python package, over two pipes.
//
// The client's first line is a [request] in JSON, and the answer is a line with a [greeting]. Each exchange after that
// is binary, in the machine's byte order, and covers all n episodes:
//
//	client: int32 action[n]; then uint64 seed and uint64 replication for each action that is [restart]
//	server: uint64 length; float64 reward[n]; float64 time[n]; float32 observation[n][size];
//	        bool terminated[n]; bool truncated[n]; bool warmup[n];
//	        then, in length bytes of JSON, the [figures] of the episodes that have just ended, by position
//
// The server ends with its input. An error ends it too, and goes to standard error as with any command.
package serve

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"

	"netsim/internal/base/fault"
	"netsim/internal/observation"
	"netsim/internal/scenario"
	"netsim/internal/scenario/config"
	"netsim/policies/admission"
)

// protocol must equal that of python/netsim/_server.py.
const protocol = 1

// maxReplyBytes limits the observations of one exchange.
const maxReplyBytes = 1 << 30

type request struct {
	Protocol int      `json:"protocol"`
	Scenario string   `json:"scenario"` // a path or a shipped name; empty if TOML has the scenario itself
	TOML     string   `json:"toml"`
	Set      []string `json:"set"`
	// Agent is a [[policy]] table of alternate, in TOML, with the agent's k and admission rule.
	Agent     string `json:"agent"`
	NamesRule bool   `json:"names_rule"` // whether that table does
	Durations bool   `json:"durations"`
	Episodes  int    `json:"episodes"`
}

type greeting struct {
	observation.Network
	Observation []observation.Field `json:"observation"`
	Warnings    []string            `json:"warnings,omitempty"`
}

// Serve answers a client until its input ends.
func Serve(ctx context.Context, input io.Reader, output io.Writer) error {
	in := bufio.NewReaderSize(input, 64<<10)
	req, err := readRequest(in)
	if err != nil {
		return err
	}
	opened, err := req.open()
	if err != nil {
		return err
	}
	job, err := req.load(ctx, opened)
	if err != nil {
		return err
	}
	environment, study, err := job.Environment(ctx)
	if err != nil {
		return err
	}
	k := int(study.Policies[0].Parameters["k"].Number)
	encoder := observation.NewEncoder(study.Network, &study.Workload.Model, k, req.Durations)
	if most := maxReplyBytes / (4 * encoder.Size); req.Episodes < 1 || req.Episodes > most {
		return fault.BadInputf("num_envs: must be from 1 to %d, since an observation has %d numbers", most, encoder.Size)
	}
	warnings := append(job.Warnings(), req.warnOfOtherRule(opened)...)
	if err := json.NewEncoder(output).Encode(greeting{observation.Describe(study.Network), encoder.Fields, warnings}); err != nil {
		return err
	}
	b := newBatch(environment, encoder, k, req.Episodes)
	defer b.close()
	return exchange(ctx, b, in, output)
}

func readRequest(in *bufio.Reader) (req request, err error) {
	line, err := in.ReadBytes('\n')
	if err != nil || json.Unmarshal(line, &req) != nil || req.Protocol != protocol {
		return req, fault.BadInputf("this command serves the Python package of netsim %s; use a package and a binary of one release", scenario.Version)
	}
	return req, nil
}

// load returns the scenario with the agent as its only policy.
func (req *request) load(ctx context.Context, opened *scenario.Scenario) (*scenario.Job, error) {
	if !opened.Document().Get("traffic").Given() {
		return nil, opened.Document().Root().Errorf("has no [traffic]; only routing has requests to step through")
	}
	agent := config.ListLiteral([]config.Literal{config.ParseLiteral(req.Agent)})
	opened, err := opened.With(scenario.Setting{Key: "policy", Value: agent, Origin: "the environment's arguments"})
	if err != nil {
		return nil, err
	}
	job, err := opened.Load(ctx)
	if cause, ok := errors.AsType[*fault.Error](err); ok && cause.Key == "policy.agent.name" { // alternate refuses only trees
		return nil, opened.Document().Get("traffic").Errorf("multicast requests need trees, and an environment's actions are paths; " +
			"remove those requests, or write an external policy")
	}
	return job, err
}

// warnOfOtherRule tells a client that named no admission rule that the scenario's policies do.
func (req *request) warnOfOtherRule(opened *scenario.Scenario) []string {
	tables, _ := opened.Document().Get("policy").Items() // the agent needs none
	for _, table := range tables {
		if rule, err := table.Get("admission").Text(); err == nil && rule != admission.Peak && !req.NamesRule {
			return []string{fmt.Sprintf("the agent has admission %q, but the scenario's %s has %q; "+
				"choose one with the argument admission", admission.Peak, table.Label(), rule)}
		}
	}
	return nil
}

func (req *request) open() (*scenario.Scenario, error) {
	settings, err := scenario.ParseSettings(req.Set, "set")
	if err != nil {
		return nil, err
	}
	options := scenario.Options{Settings: settings}
	if req.Scenario != "" {
		return scenario.Open(req.Scenario, options)
	}
	doc, err := config.Parse("stdin", []byte(req.TOML))
	if err != nil {
		return nil, err
	}
	return scenario.New(doc, options)
}

// restart is the action that replaces an episode by a new one.
const restart = -1

// order is what a client asks of one episode. Only a restart has a seed and a replication.
type order struct {
	action, replication int
	seed                uint64
}

// yieldEvery keeps the scheduler from pre-empting the loop, as it would every 10 ms. Each time, its monitor
// would then wake some 50 times, which costs a single environment a tenth of its speed.
const yieldEvery = 128

func exchange(ctx context.Context, b *batch, in io.Reader, out io.Writer) error {
	orders, actions, start := make([]order, len(b.episodes)), make([]byte, 4*len(b.episodes)), make([]byte, 16)
	for count := 1; ; count++ {
		if count%yieldEvery == 0 {
			runtime.Gosched()
		}
		if _, err := io.ReadFull(in, actions); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for i := range orders {
			o := &orders[i]
			if o.action = int(int32(binary.NativeEndian.Uint32(actions[4*i:]))); o.action != restart {
				continue
			}
			if _, err := io.ReadFull(in, start); err != nil {
				return err
			}
			o.seed, o.replication = binary.NativeEndian.Uint64(start), int(binary.NativeEndian.Uint64(start[8:])&math.MaxInt)
		}
		if err := b.carryOut(ctx, orders); err != nil {
			return err
		}
		if err := b.reply.send(out); err != nil {
			return err
		}
	}
}
