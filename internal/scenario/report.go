package scenario

import (
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/base/distinct"
	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
	"netsim/internal/scenario/config"
	"netsim/metrics"
)

const reportTable = "report"

var reportKey = config.Key{
	Name: reportTable, Types: config.Table, Doc: "How the charts are drawn; it changes no result.",
	Keys: []config.Key{
		{Name: "x_label", Types: config.Text, Doc: "The title of a sweep's horizontal axis."},
		{Name: "metrics", Types: config.List | config.Text, Doc: "The metrics to chart, and the columns of a routing run's first table; CLASS.METRIC is that of one class."},
		{Name: "policies", Types: config.List | config.Text, Doc: "The labels of the policies to chart, in order."},
		{Name: "y_min", Types: config.Number, Doc: "Where the axis of the chosen metrics, or of the main one, starts."},
		{Name: "y_max", Types: config.Number, Doc: "Where it ends."},
		{Name: "width", Types: config.Number | config.Text, Doc: `The width of a saved chart: inches, or text such as "85 mm".`},
		{Name: "height", Types: config.Number | config.Text, Doc: "The height of a saved curve or timeline, likewise."},
	},
}

// Report is a scenario's [report] table. A field is zero if its key is not given.
type Report struct {
	XLabel        string
	Metrics       []ClassMetric
	Policies      []string
	YMin, YMax    *float64
	Width, Height float64 // in millimetres
}

// ClassMetric is a metric of one class, or of all calls if Class is empty.
type ClassMetric struct {
	Class  string
	Metric metrics.Name
}

// ParseClassMetric reads METRIC or CLASS.METRIC.
func ParseClassMetric(text string) (ClassMetric, error) {
	dot := strings.LastIndex(text, ".")
	metric, err := ParseMetric(text[dot+1:])
	return ClassMetric{strings.Trim(text[:max(dot, 0)], `"`), metric}, err
}

func (m ClassMetric) String() string { return strings.TrimPrefix(m.Class+"."+string(m.Metric), ".") }

func (d *decoder) report() (r Report) {
	table := d.doc.Get(reportTable)
	if label := table.Get("x_label"); label.Given() {
		r.XLabel = get(d, label.Text)
	}
	for _, name := range d.distinctNames(table.Get("metrics")) {
		metric, err := ParseClassMetric(name)
		d.record(table.Get("metrics").Wrap(err))
		r.Metrics = append(r.Metrics, metric)
	}
	r.Policies = d.distinctNames(table.Get("policies"))
	r.YMin, r.YMax = d.axisEnd(table.Get("y_min")), d.axisEnd(table.Get("y_max"))
	switch {
	case r.YMax == nil:
	case r.YMin != nil && *r.YMax-*r.YMin <= 1e-6**r.YMax:
		d.fail(table.Get("y_max"), "must be clearly above y_min, which is %v", *r.YMin)
	case *r.YMax <= 0:
		d.fail(table.Get("y_max"), "must be above 0")
	}
	r.Width, r.Height = d.length(table.Get("width"), 50), d.length(table.Get("height"), 30)
	return r
}

// distinctNames reads one name, or a list of them.
func (d *decoder) distinctNames(v config.Value) (names []string) {
	items := []config.Value{v}
	if !v.Is(config.Text) {
		items = get(d, v.Items)
	}
	for _, item := range items {
		names = append(names, get(d, item.Name))
	}
	return distinct.Of(names)
}

func (d *decoder) axisEnd(v config.Value) *float64 {
	if !v.Given() {
		return nil
	}
	end := within(d, v.Number, config.Between(0, 1e100))
	if end > 0 && end < 1e-100 {
		d.fail(v, "must be 0 or at least 1e-100")
	}
	return &end
}

var (
	lengthForm  = regexp.MustCompile(`^\s*([\d.]+)\s*(\w+)\s*$`)
	millimetres = map[string]float64{"mm": 1, "cm": 10, "in": 25.4, "pt": 25.4 / 72}
)

// length returns a length on paper in millimetres, or 0 if it is not given.
func (d *decoder) length(v config.Value, least float64) float64 {
	const most = 500
	if !v.Given() {
		return 0
	}
	var length float64
	if !v.Is(config.Text) {
		length = within(d, v.Number, config.Finite) * millimetres["in"]
	} else if parts := lengthForm.FindStringSubmatch(get(d, v.Text)); parts != nil {
		length, _ = strconv.ParseFloat(parts[1], 64) // 0 if it is no number
		length *= millimetres[parts[2]]
	}
	if length < least || length > most {
		d.fail(v, `must be a length from %v to %v mm, not %v; write inches as a number, or text with mm, cm, in or pt, such as "85 mm"`, least, most, v.Literal())
	}
	return length
}

// ValidateReport checks the [report] table, which the points of a sweep lack, and the policies that it names.
func (s *Scenario) ValidateReport() error {
	r, err := readReport(s.Document())
	if err != nil {
		return err
	}
	sweepsPolicies := slices.ContainsFunc(s.doc.Get("sweep").Names(), func(key string) bool { return strings.HasPrefix(key, "policy") })
	for _, label := range r.Policies {
		if !sweepsPolicies && !slices.Contains(s.Labels(), label) {
			return s.doc.Get(reportTable).Get("policies").Errorf("no policy has the label %q; %s", label, suggest.Hint(label, s.Labels()))
		}
	}
	return nil
}

// StoredReport returns the [report] table of a result's scenario, which may be empty. It ignores keys of later releases.
func StoredReport(resolved json.RawMessage) (Report, error) {
	doc, err := storedDocument(resolved)
	if err != nil {
		return Report{}, err
	}
	return readReport(doc)
}

// WithReport returns a result's scenario with other values for keys of [report].
func WithReport(resolved json.RawMessage, settings []Setting) (json.RawMessage, error) {
	doc, err := storedDocument(resolved)
	if err != nil {
		return nil, err
	}
	for _, s := range settings {
		if table, _, _ := strings.Cut(s.Key, "."); table != reportTable {
			return nil, notOfReport(s)
		}
		if err := doc.Set(s.Key, s.Value, s.Origin); err != nil {
			return nil, err
		}
	}
	if _, err := readReport(doc); err != nil {
		return nil, err
	}
	return doc.Resolved()
}

func notOfReport(s Setting) error {
	var keys []string
	for _, key := range reportKey.Keys {
		keys = append(keys, reportTable+"."+key.Name)
	}
	return fault.BadInputf("%s %s: only the keys of [report] can change without a new run; %s", s.Origin, s.Key, suggest.Hint(s.Key, keys))
}

func storedDocument(resolved json.RawMessage) (*config.Document, error) {
	if len(resolved) == 0 || string(resolved) == "null" {
		resolved = json.RawMessage("{}")
	}
	doc, err := config.FromResolved(resolved)
	if err != nil {
		return nil, fault.BadInput(err)
	}
	keys := []config.Key{reportKey}
	if kind, err := kindOf(doc); err == nil {
		keys = Keys(kind)
	}
	doc.Declare(keys)
	table := doc.Get(reportTable)
	doc.Delete(table, slices.DeleteFunc(table.Names(), func(name string) bool { return table.Get(name).Types() != 0 })...)
	return doc, nil
}

func readReport(doc *config.Document) (Report, error) {
	d := &decoder{doc: doc}
	if table := doc.Get(reportTable); table.Given() {
		d.record(table.Validate())
	}
	r := d.report()
	return r, d.err
}
