package scenario

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"netsim/internal/base/cache"
	"netsim/internal/base/distinct"
	"netsim/internal/base/fault"
	"netsim/internal/input"
	"netsim/internal/scenario/config"
	"netsim/reading"
)

// readingKeys stand beside every key that names a table, and state how to read it.
var readingKeys = []config.Key{
	{Name: "columns", Types: config.Table, Open: true, Doc: `The column of each role, by heading or by position from 1, as in {source = "From", target = 3}`},
	{Name: "units", Types: config.Table, Open: true, Doc: `The unit of a role or a column, as in {capacity = "Mbit/s"}`},
	{Name: "where", Types: config.Table, Open: true, Doc: `Keeps only the rows with a text in a column, as in {metric = "cpu"}`},
	{Name: "ignore", Types: config.List, Doc: "Columns that have no role, whatever they look like"},
	{Name: "separator", Types: config.Text, Doc: `What separates the cells: one character, "tab" or "space"`},
	{Name: "skip_lines", Types: config.Integer, Doc: "How many opening lines to pass over"},
	{Name: "skip_footer", Types: config.Integer, Doc: "How many closing lines to pass over"},
	{Name: "sheet", Types: config.Text | config.Integer, Doc: "The name of a workbook's sheet, needed only if several fit"},
}

// demandKeys stand beside every key that names a file of demands.
var demandKeys = append(slices.Clone(readingKeys), config.Key{
	Name: "node_order", Types: config.Text, Choices: []string{"file", "id"},
	Doc: "The order of the nodes in a matrix without labels: that of the network's file, or of their whole-number ids",
})

// stated reads what a table of the scenario states about its file.
func (d *decoder) stated(table config.Value) reading.Options {
	text := func(key string) string {
		if !table.Get(key).Given() {
			return ""
		}
		return get(d, table.Get(key).Name)
	}
	byName := func(key string) map[string]string {
		texts := map[string]string{}
		for _, name := range table.Get(key).Names() {
			texts[name] = get(d, table.Get(key).Get(name).Name)
		}
		return texts
	}
	options := reading.Options{
		Columns: byName("columns"), Units: byName("units"), Where: byName("where"),
		Separator: text("separator"), Sheet: text("sheet"), NodeOrder: text("node_order"),
		SkipLines:  orZero(d, table.Get("skip_lines"), config.Value.Int, config.NonNegative),
		SkipFooter: orZero(d, table.Get("skip_footer"), config.Value.Int, config.NonNegative),
	}
	for _, column := range get(d, table.Get("ignore").Items) {
		options.Ignore = append(options.Ignore, get(d, column.Name))
	}
	return options
}

// forbidStated fails if a table that names no file says how to read one.
func (d *decoder) forbidStated(table config.Value) {
	for _, key := range demandKeys {
		if v := table.Get(key.Name); v.Given() && (key.Name != "columns" || !v.Is(config.Integer)) { // a grid has a number of columns
			d.fail(v, "says how to read a file, but none is named beside it; move it to the table that names the file")
		}
	}
}

// readOnce calls read, and caches its result by key, by what is stated, and by the path and hash of the input file or folder.
func readOnce[K comparable, T any](d *decoder, v config.Value, file config.File, stated reading.Options, key K, read func() (T, error)) T {
	type version struct {
		key                K
		path, hash, stated string
	}
	hash := get(d, func() (string, error) {
		hash, err := file.Hash()
		return hash, v.Wrap(err)
	})
	return get(d, func() (T, error) {
		return cache.Get(d.cache, version{key, file.Path, hash, fmt.Sprintf("%#v", stated)}, read)
	})
}

// readFile opens a file for one of package formats' readers.
func readFile[T any](file input.File, read func(io.Reader) (T, error)) (value T, err error) {
	content, err := file.Open()
	if err == nil {
		value, err = read(content)
		err = errors.Join(err, content.Close())
	}
	return value, fault.BadInput(err)
}

// remark passes on the notes and warnings of a file's account.
func (d *decoder) remark(account reading.Account) {
	d.note(account.Notes...)
	d.warnings = distinct.Of(d.warnings, account.Warnings)
}
