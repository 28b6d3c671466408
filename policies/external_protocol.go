package policies

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"netsim/internal/input/text"
	"netsim/internal/observation"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// protocolVersion changes only if a program that ignores unknown fields could go wrong.
const protocolVersion = 1

// startLine is the first line that a program reads. It is not answered.
type startLine struct {
	Protocol    int    `json:"protocol"`
	Replication int    `json:"replication"`
	Seed        uint32 `json:"seed"`
	observation.Network
	Classes        []startClass               `json:"classes"`
	Admission      string                     `json:"admission"`
	OverflowTarget float64                    `json:"overflow_target"`
	Parameters     map[string]json.RawMessage `json:"parameters,omitempty"`
	Observation    []observation.Field        `json:"observation,omitempty"`
}

type startClass struct {
	Name         string     `json:"name"`
	MeanHolding  nullable   `json:"mean_holding"`
	Peak         float64    `json:"peak"`
	Low          float64    `json:"low"`
	OnShare      float64    `json:"on_share"`
	Profile      []float64  `json:"profile"`
	MinBandwidth float64    `json:"min_bandwidth"`
	SetupCost    float64    `json:"setup_cost"`
	Priority     int        `json:"priority,omitempty"`
	Reserves     []nullable `json:"reserves"` // by link; nil if each request reserves its bandwidth
}

// nullable is written as null unless it is finite.
type nullable float64

func (n nullable) MarshalJSON() ([]byte, error) { return appendNumber(nil, float64(n)), nil }

func appendNumber(b []byte, x float64) []byte {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return append(b, "null"...)
	}
	if math.Abs(x) < 1e15 && x == math.Trunc(x) {
		return strconv.AppendInt(b, int64(x), 10)
	}
	return strconv.AppendFloat(b, x, 'g', -1, 64)
}

func startMessage(s *Setup, replication int, seed uint32, fields []observation.Field) ([]byte, error) {
	net := s.Network
	start := startLine{
		Protocol: protocolVersion, Replication: replication, Seed: seed, Network: observation.Describe(net),
		Admission: s.Admission, OverflowTarget: s.OverflowTarget, Parameters: map[string]json.RawMessage{}, Observation: fields,
	}
	used := s.Params.Used()
	for _, parameter := range s.Params.declared {
		if name, own := strings.CutPrefix(parameter.Name, "parameters."); own {
			value := used[parameter.Name]
			if parameter.Kind == Number && !bytes.ContainsAny(value, ".e") { // or Python would take it for an integer
				value = append(value, ".0"...)
			}
			start.Parameters[name] = value
		}
	}
	for k, c := range s.Traffic.Classes {
		class := startClass{
			Name: c.Name, MeanHolding: nullable(c.Holding.Mean), Peak: c.Source.Peak, Low: c.Source.Low, OnShare: c.Source.OnShare(),
			Profile: c.Profile, MinBandwidth: c.Negotiable, SetupCost: c.SetupCost, Priority: c.Priority,
		}
		if c.Source.Bursty() || c.LinkFactors != nil || c.Profile != nil {
			for link := range topology.LinkID(net.NumLinks()) {
				class.Reserves = append(class.Reserves, nullable(s.Reservation(k, link)))
			}
		}
		start.Classes = append(start.Classes, class)
	}
	message, err := json.Marshal(start)
	return append(message, '\n'), err
}

// appendRequest appends a request's line of JSON, less its end. It runs for every request, so it avoids the slower encoding/json.
func appendRequest(b []byte, id int64, v *sim.View, r *traffic.Request, withDuration bool) []byte {
	field := func(prefix string, x float64) { b = appendNumber(append(b, prefix...), x) }
	endList := func(suffix string) { b = append(bytes.TrimSuffix(b, []byte(",")), suffix...) }
	field(`{"id":`, float64(id))
	field(`,"time":`, r.Time)
	field(`,"class":`, float64(r.Class))
	field(`,"source":`, float64(r.Source))
	field(`,"targets":[`, float64(r.Target))
	for _, target := range r.MoreTargets {
		field(",", float64(target))
	}
	field(`],"bandwidth":`, r.Bandwidth)
	if withDuration {
		field(`,"duration":`, r.Duration)
	}
	field(`,"profit":`, r.Profit)
	b = append(b, `,"free":[`...)
	for _, link := range v.Changed() {
		field("[", float64(link))
		field(",", v.Free(link))
		b = append(b, "],"...)
	}
	endList(`],"full":[`)
	for link := range topology.LinkID(v.Network().NumLinks()) {
		if !v.Fits(link) {
			b = append(appendNumber(b, float64(link)), ',')
		}
	}
	endList("]")
	return b
}

// appendNews appends the fields of a request that tell of failures and of calls that have gone.
func appendNews(b []byte, v *sim.View, ended, interrupted []int32) []byte {
	a := v.Attempt()
	b = fmt.Appendf(b, `,"call":%d,"restoring":%t,"round":%d,"final":%t`, a.Number, a.Restoring, a.Round, a.Final)
	var down []int32
	for link := range topology.LinkID(v.Network().NumLinks()) {
		if v.Down(link) {
			down = append(down, int32(link))
		}
	}
	b = appendList(append(b, `,"down":`...), down)
	b = appendList(append(b, `,"ended":`...), ended)
	return appendList(append(b, `,"interrupted":`...), interrupted)
}

// appendPaths appends the field of a request that lists its candidate paths.
func appendPaths(b []byte, paths [][]topology.LinkID) []byte {
	b = append(b, `,"paths":[`...)
	for _, path := range paths {
		b = append(appendList(b, path), ',')
	}
	return append(bytes.TrimSuffix(b, []byte(",")), ']')
}

func appendList[T ~int32](b []byte, list []T) []byte {
	b = append(b, '[')
	for _, number := range list {
		b = append(strconv.AppendInt(b, int64(number), 10), ',')
	}
	return append(bytes.TrimSuffix(b, []byte(",")), ']')
}

// parseAnswer is strict, so that a misspelt key is not taken for a rejection.
func parseAnswer(line []byte, id int64) (sim.Decision, error) {
	d, err := decodeAnswer(line, id)
	if err != nil {
		return sim.Decision{}, fmt.Errorf(`the program printed %s: %w; answer with one line such as {"id": %d, "route": [0, 4]}, `+
			`or "route": null to reject, and print anything else to standard error`, text.Quote(string(line)), err, id)
	}
	return d, nil
}

func decodeAnswer(line []byte, id int64) (d sim.Decision, err error) {
	var answer struct {
		ID        int64           `json:"id"`
		Route     json.RawMessage `json:"route"`
		Reason    string          `json:"reason"`
		Bandwidth *float64        `json:"bandwidth"`
	}
	line = bytes.TrimSpace(line)
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&answer)
	switch {
	case !bytes.HasPrefix(line, []byte("{")) || err == nil && decoder.InputOffset() < int64(len(line)):
		return d, errors.New("that is not one JSON object")
	case err != nil:
		return d, describeJSONError(err)
	case answer.ID != id:
		return d, fmt.Errorf(`its "id" is not %d`, id)
	case json.Unmarshal(answer.Route, &d.Route) != nil || bytes.Index(answer.Route, []byte("null")) > 0:
		return d, errors.New(`its "route" is not a list of links' positions`)
	case len(d.Route) == 0:
		d.Reason = sim.Reason(cmp.Or(text.OneLine(answer.Reason), "rejected"))
	case answer.Bandwidth != nil && *answer.Bandwidth <= 0:
		return d, errors.New(`its "bandwidth" is not above 0`)
	case answer.Bandwidth != nil:
		d.Bandwidth = *answer.Bandwidth
	}
	return d, nil
}

func describeJSONError(err error) error {
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("its %q cannot be a JSON %s", mistyped.Field, mistyped.Value)
	}
	return errors.New(strings.TrimPrefix(err.Error(), "json: "))
}
