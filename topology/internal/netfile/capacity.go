package netfile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"netsim/internal/base/suggest"
	"netsim/internal/input/table"
	"netsim/internal/input/text"
	"netsim/internal/input/units"
)

// capacityRole's headings are also the usual names of the attribute in other formats.
var capacityRole = table.NewRole("capacity",
	"LinkSpeedRaw", "link capacity", "cap", "bandwidth", "link bandwidth", "bw", "link speed", "speed",
	"bit rate", "data rate", "line rate", "rate", "slots", "channels", "wavelengths", "circuits", "trunks",
	"bps", "kbps", "mbps", "gbps")

// Capacities are the capacities of a file's links.
type Capacities struct {
	Values []float64 // by link; 0 where there is none
	Unit   float64   // bit/s; 0 if the file does not say
	From   []string  // the attributes that gave them
	Notes  []string

	file    *File
	reasons map[int32]string // why a value was not understood
}

// Capacities reads the named attribute, or with "" the one that has a usual name.
func (f *File) Capacities(name string) (*Capacities, error) {
	c := &Capacities{Values: make([]float64, len(f.Links)), Unit: f.unit, file: f, reasons: map[int32]string{}}
	name = cmp.Or(name, f.capacityName)
	chosen, err := c.choose(name)
	if err != nil {
		return nil, err
	}
	if chosen != nil && chosen != f.zooSpeed() {
		if err := c.read(chosen); err != nil {
			return nil, err
		}
	}
	if chosen != nil && chosen.name == "LinkSpeedRaw" {
		c.noteDoubts()
	}
	if chosen == nil || chosen == f.zooSpeed() || name == "" && chosen.name == "LinkSpeedRaw" {
		c.readDescriptions()
	}
	return c, nil
}

func (f *File) find(name string) *attribute {
	i := slices.IndexFunc(f.attributes, func(a *attribute) bool { return a.name == name })
	if i < 0 {
		i = slices.IndexFunc(f.attributes, func(a *attribute) bool { return table.SameName(a.name, name) })
	}
	if i < 0 {
		return nil
	}
	return f.attributes[i]
}

// zooSpeed returns the attribute whose unit is in LinkSpeedUnits, or nil.
func (f *File) zooSpeed() *attribute {
	if f.find("LinkSpeedUnits") == nil {
		return nil
	}
	return f.find("LinkSpeed")
}

func (c *Capacities) choose(name string) (*attribute, error) {
	f := c.file
	if name != "" {
		if a := cmp.Or(f.find(name), f.find("column"+name)); a != nil {
			return a, nil
		}
		return nil, fmt.Errorf("the links have no attribute %s; %s", text.Quote(name), suggest.Hint(name, attributeNames(f.attributes)))
	}
	var found []*attribute
	for _, usual := range capacityRole.Headings {
		for _, a := range f.attributes {
			if table.SameName(a.name, usual) && !slices.Contains(found, a) && (len(found) == 0 || a != f.zooSpeed()) {
				found = append(found, a)
			}
		}
	}
	if len(found) == 0 {
		return nil, nil
	}
	if len(found) > 1 && found[1].name != "LinkSpeedRaw" {
		c.notef("capacities are taken from %s, not from %s; capacity_attribute chooses another", text.Quote(found[0].name), text.QuoteList(attributeNames(found[1:])))
	}
	return found[0], nil
}

func attributeNames(attributes []*attribute) []string {
	names := make([]string, len(attributes))
	for i, a := range attributes {
		names[i] = a.name
	}
	return names
}

func (c *Capacities) notef(format string, args ...any) {
	c.Notes = append(c.Notes, text.Notef(c.file.Path, 0, format, args...))
}

// unitOf returns the bit/s that an attribute's name declares, or 0.
func unitOf(name string) float64 {
	if name == "LinkSpeedRaw" {
		return 1
	}
	_, unitName := table.SplitUnit(name)
	if unitName == "" && len(name) > 2 {
		unitName = name
	}
	unit, _ := units.BandwidthUnit(unitName)
	return unit
}

// read takes capacities from an attribute that holds numbers, speeds as text, or both.
func (c *Capacities) read(a *attribute) error {
	if a.fault != nil {
		return a.fault
	}
	c.From, c.Unit = []string{a.name}, cmp.Or(unitOf(a.name), c.Unit)
	unitOfLink := c.file.unitsByLink(a)
	if unitOfLink == nil && (c.Unit == 0 || c.file.unitName != "") {
		unitOfLink = c.file.unitAttribute().texts()
		c.Unit = cmp.Or(c.Unit, sharedUnit(unitOfLink))
	}
	parse := remember(parseSpeed)
	var bare []int32
	slowest := math.Inf(1) // of the speeds that have a unit of their own
	for _, given := range a.cells {
		if given.text == "" && unitOfLink[given.link] != "" {
			given.text = formatNumber(given.number) + " " + unitOfLink[given.link]
		}
		speed, err := units.Quantity{Value: given.number}, error(nil)
		if given.text != "" {
			speed, err = parse(given.text)
		}
		switch {
		case speed.Value < 0:
			return text.Errorf(c.file.Path, int(c.file.Links[given.link].Line), "%s is %s; a capacity must be above 0", text.Quote(a.name), cmp.Or(given.text, formatNumber(given.number)))
		case err != nil:
			c.reasons[given.link] = err.Error()
		case speed.Value == 0:
			c.reasons[given.link] = "its " + a.name + " is 0"
		case speed.HasUnit:
			c.Values[given.link], slowest = units.Convert(speed.Value, 1, cmp.Or(c.Unit, 1)), min(slowest, speed.Value)
		default:
			c.Values[given.link], bare = speed.Value, append(bare, given.link)
		}
	}
	if c.Unit == 0 && !math.IsInf(slowest, 1) {
		c.Unit = 1
		c.dropUnlikely(bare, slowest)
	}
	return nil
}

// unitsByLink returns what a companion such as capacity_unit says of each link.
func (f *File) unitsByLink(a *attribute) map[int32]string {
	return cmp.Or(f.find(a.name+"unit"), f.find(a.name+"units")).texts()
}

// unitAttribute returns the attribute that gives the units of capacities without naming them, or nil.
func (f *File) unitAttribute() *attribute {
	if f.unitName != "" {
		return f.find(f.unitName)
	}
	a := cmp.Or(f.find("unit"), f.find("units"))
	if f.Account.Columns != nil || a == nil || !slices.ContainsFunc(a.cells, func(c cell) bool { return isBandwidthUnit(c.text) }) {
		return nil
	}
	return a
}

func isBandwidthUnit(name string) bool {
	_, known := units.BandwidthUnit(name)
	return known
}

// sharedUnit returns the bit/s of the one unit that all links name, or 0. Like a heading's, that is the file's own.
func sharedUnit(unitOfLink map[int32]string) (shared float64) {
	for _, name := range slices.Compact(slices.Sorted(maps.Values(unitOfLink))) {
		unit, known := units.BandwidthUnit(name)
		if !known || shared != 0 && unit != shared {
			return 0
		}
		shared = unit
	}
	return shared
}

// stateUnit makes a unit that of the file's capacities and demands.
func (f *File) stateUnit(name string) error {
	unit, known := units.BandwidthUnit(name)
	if !known {
		return text.Errorf(f.Path, 0, "the stated unit %s is not a bandwidth; give one such as Mbit/s", text.Quote(name))
	}
	f.unit = unit
	if f.Demands != nil {
		f.Demands.Unit = unit
	}
	return nil
}

func (a *attribute) texts() map[int32]string {
	if a == nil {
		return nil
	}
	byLink := make(map[int32]string, len(a.cells))
	for _, c := range a.cells {
		byLink[c.link] = c.text
	}
	return byLink
}

// dropUnlikely refuses to read 40 as bit/s beside "10 Gbps".
func (c *Capacities) dropUnlikely(bare []int32, slowest float64) {
	for _, link := range bare {
		if value := c.Values[link]; value < slowest/1000 {
			c.Values[link], c.reasons[link] = 0, formatNumber(value)+" has no unit, though other links' capacities have one"
		}
	}
}

func parseSpeed(s string) (units.Quantity, error) {
	speed, err := units.ParseBandwidth(s)
	if err != nil {
		if found, findErr := units.FindBandwidth(s); findErr == nil {
			return units.Quantity{Value: found, HasUnit: true}, nil
		}
	}
	return speed, err
}

// remember makes parse quick for texts that repeat.
func remember[T any](parse func(string) (T, error)) func(string) (T, error) {
	type outcome struct {
		value T
		err   error
	}
	seen := map[string]outcome{}
	return func(s string) (T, error) {
		o, ok := seen[s]
		if !ok {
			o.value, o.err = parse(s)
			seen[s] = o
		}
		return o.value, o.err
	}
}

// Count returns how many links have a capacity.
func (c *Capacities) Count() int {
	n := 0
	for _, value := range c.Values {
		if value > 0 {
			n++
		}
	}
	return n
}

// DescribeGaps says how many of some links, or with nil of all, have no capacity.
// It gives an example, and the reason where there is one. It returns "" if all have one.
func (c *Capacities) DescribeGaps(links []int) string {
	total, missing, example := len(links), 0, -1
	if links == nil {
		total = len(c.Values)
	}
	for link := range total {
		if links != nil {
			link = links[link]
		}
		if c.Values[link] > 0 {
			continue
		}
		missing++
		if example < 0 || c.reasons[int32(example)] == "" && c.reasons[int32(link)] != "" {
			example = link
		}
	}
	switch {
	case missing == 0:
		return ""
	case missing == total && c.file.Path == "":
		return "the links have no capacity"
	case missing == 1:
		return fmt.Sprintf("a link has no capacity (%s)", c.describe(example))
	}
	return fmt.Sprintf("%d of %d links have no capacity (such as %s)", missing, total, c.describe(example))
}

func (c *Capacities) describe(position int) string {
	f, link := c.file, c.file.Links[position]
	where := text.Quote(f.Nodes[link.Source].Name) + " to " + text.Quote(f.Nodes[link.Target].Name)
	if link.Line > 0 {
		where += fmt.Sprintf(" at %s:%d", filepath.Base(f.Path), link.Line)
	}
	if reason := c.explain(position); reason != "" {
		return where + ": " + reason
	}
	return where
}

func (c *Capacities) explain(link int) string {
	numeric := attributeNames(c.file.numericAttributes())
	switch {
	case len(c.file.modules) > 0:
		return "the file lists modules that could be bought, but no installed capacity; a plan can start from a tiny one, such as 1e-6"
	case c.reasons[int32(link)] != "":
		return c.reasons[int32(link)]
	case len(c.From) > 0 || len(numeric) == 0:
		return ""
	case strings.HasPrefix(numeric[0], "column"):
		return fmt.Sprintf("the list has no header, and an unnamed column is often a length; if it is the capacity, set capacity_attribute = %q (--capacity-attribute %[1]s)", numeric[0])
	}
	return "if one of " + text.QuoteList(numeric) + " is the capacity, name it in capacity_attribute"
}
