package table

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"netsim/internal/base/random"
	"netsim/internal/input/text"
	"netsim/internal/input/units"
	"netsim/internal/testutil"
	"netsim/reading"
)

var (
	timeRole, sourceRole, bandwidthRole = NewRole("time"), NewRole("source"), NewRole("bandwidth")

	traceNames = Options{Roles: []Role{timeRole, sourceRole, bandwidthRole, UnitRole}}
)

// stream reads content as a file on disk is read: in blocks.
func stream(content io.Reader, options Options) (*Reader, error) {
	decoder := text.NewReader(content, "t.csv")
	return start(&Reader{scanner: scanner{src: decoder, path: "t.csv", nextLine: 1}, file: decoder}, options)
}

// readTrace returns a table's rows as "time source bandwidth", joined by " / ".
func readTrace(content string) (string, error) { return readStated(content, reading.Options{}) }

func readStated(content string, stated reading.Options) (string, error) {
	options := traceNames
	options.Options = stated
	r, err := stream(strings.NewReader(content), options)
	if err != nil {
		return "", err
	}
	when, source, bandwidth := r.CompleteTime(timeRole, r.Require(timeRole)), r.Find(sourceRole), r.Find(bandwidthRole)
	r.FindUnits(units.Known, bandwidth)
	var rows []string
	for r.Next() {
		t, timeErr := r.Time(when)
		b, bandwidthErr := r.Bandwidth(bandwidth)
		if err := cmp.Or(timeErr, bandwidthErr); err != nil {
			return "", err
		}
		rows = append(rows, fmt.Sprint(t.Value, " ", r.Text(source), " ", b.Value))
	}
	return strings.Join(rows, " / "), r.Err()
}

func TestOrdinaryFilesReadLikeACleanOne(t *testing.T) {
	const header, want = "time,source,bandwidth\n", "0 New York 1234.5 / 90 B 12000"
	const rows = "0,New York,1234.5\n90,B,12000\n"
	dated := func(first, second string) string {
		return header + first + ",New York,1234.5\n" + second + ",B,12000\n"
	}
	for name, content := range map[string]string{
		"clean":              header + rows,
		"no last line end":   header + strings.TrimSpace(rows),
		"tabs":               strings.ReplaceAll(header+rows, ",", "\t"),
		"semicolon and tab":  strings.ReplaceAll(header+rows, ",", ";\t"),
		"spaces after":       strings.ReplaceAll(header+rows, ",", ", "),
		"trailing separator": strings.ReplaceAll(header+rows, "\n", ",\n") + ",,,\n",
		"aligned":            "# time source bandwidth\n0   \"New York\"  1234.5\n90  B\t12000\n",
		"markdown":           "| time | source | bandwidth |\n|---|:--|--:|\n| 0 | New York | 1234.5 |\n| 90 | B | 12000 |\n",
		"quoted":             `"time","source","bandwidth"` + "\n" + `"0", "New York" ,"1234.5"` + "\n90,B,12000",
		"header's form":      " TIME ,Source ,Band_width\n" + rows,
		"column order":       "note,bandwidth,source,time\nx,1234.5,New York,0\n,12000,B,90\n",
		"title":              "Calls; March, 2024\n\n" + header + rows,
		"export details":     "Source,NOC\nTime,12:00\n\n" + header + rows,
		"group names":        "When,What,What\n" + header + rows,
		"sep line":           "sep=:\n" + strings.ReplaceAll(header+rows, ",", ":"),
		"blanks and remarks": header + "0,New York,1234.5\n \n,,\n# it's \"late\n" + header + "90,B,12000\nTotal,,13234.5\n",
		"decimal comma":      "time;source;bandwidth\n0;New York;1.234,5\n90,0;B;12.000\n",
		"thousands commas":   header + "0,New York,\"1,234.5\"\n90,B,\"12,000\"\n",
		"thousands spaces":   "time;source;bandwidth\n0;New York;1\u202f234,5\n90;B;12'000\n",
		"other digits":       header + "0,New York,1.2345E+03\n９０,B,12000\n",
		"units in header":    "time [min],source,bandwidth (kbit/s)\n0,New York,1.2345\n1.5,B,12\n",
		"units in names":     "time_ms,source,bandwidthKbps\n0,New York,1.2345\n90000,B,12\n",
		"row of units":       header + "min,,kbit/s\n0,New York,1.2345\n1.5,B,12\n",
		"units in cells":     header + "0 s,New York,1.2345 kbps\n00:01:30,B,2x6kb/s\n",
		"ISO dates":          dated("2024-02-29 23:59:00", "2024-03-01T00:00:30"),
		"zones":              dated("2024-03-31T01:59:00.25+01:00", "2024-03-31 03:00:30.25 +0200"),
		"day first":          dated("31/03/2024 23:59", "01/04/2024 00:00:30"),
		"month first":        dated("3/31/2024 11:59 PM", "4/1/2024 12:00:30 AM"),
		"dotted dates":       dated("01.02.2024", "01.02.2024 00:01:30"),
		"compact dates":      dated("20240229235900", "20240301000030"),
		"compact with T":     dated("20240229T235900Z", "20240301T000030Z"),
		"days and clocks":    "Date,Time,source,bandwidth\n31/03/2024,23:59:00,New York,1234.5\n01/04/2024,00:00:30,B,12000\n",
		"column of units":    "time,source,bandwidth,in\n0,New York,1.2345,kbps\n90,B,0.012,Mbit/s\n",
		"month names":        dated("31 Jan 2024 23:59", `"February 1, 2024 00:00:30"`),
	} {
		if got, err := readTrace(content); got != want || err != nil {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

func TestFaultsNameTheLineAndTheCause(t *testing.T) {
	const header = "time,source,bandwidth\n"
	for content, want := range map[string]string{
		"":                                                  "t.csv: the file is empty",
		"<!DOCTYPE html>\n<html>":                           "saved web page",
		"0,A,1\n1,B,2\n":                                    "no header",
		"when,source,bandwidth\n":                           `t.csv:1: there is no column "time"`,
		"time,source,Time\n":                                "columns 1 and 3",
		"time;source;bandwidth\n0;A;1,234\n":                `t.csv:2: column "bandwidth": "1,234" is ambiguous`,
		"time;source;bandwidth\n0;A;1.234\n":                "ambiguous",
		header + "0,A,1,5\n":                                "t.csv:2: the row has 4 cells",
		header + "0,\"A\nB\",1\n\n1,A,#N/A\n":               `t.csv:5: column "bandwidth"`,
		header + "0,A,NaN\n":                                "not a bandwidth",
		header + "0,A,1e999\n":                              "too large",
		header + "0,A\n":                                    "empty",
		header + "0,A,1\n1,\"A,1\n2,A,1\n":                  "t.csv:3: a cell opens a quote",
		header + "01/02/2024,A,1\n":                         "the day or the month",
		header + "45352.4166666667,A,1\n":                   "spreadsheet's date",
		header + "2023-02-29,A,1\n":                         "not a valid date",
		header + "2024-01-01,A,1\n5,A,1\n":                  "not a date",
		header + "2024-01-01,A,1\n2024-01-02T00:00:00Z,A,1": "time zone",
	} {
		if _, err := readTrace(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", content, err, want)
		}
	}
}

func TestWhatIsStatedSettlesTheReading(t *testing.T) {
	const want = "0 A 1000 / 90 B 2000"
	for content, stated := range map[string]reading.Options{
		"x,y,z\nA,0,1000\nB,90,2000\n": {Columns: map[string]string{"time": "y", "source": "1", "bandwidth": "Z"}},
		"0:A:1\n1.5:B:2\n":             {Separator: ":", Columns: map[string]string{"time": "1", "source": "2", "bandwidth": "3"}, Units: map[string]string{"time": "min", "3": "kbps"}},
		"time,source\n1,2\ntime,source,bandwidth\n0,A,1000\n90,B,2000\nend\n\n":       {SkipLines: 2, SkipFooter: 1},
		"time,source,bandwidth,run\n0,A,1000,a\n5,C,7,b\n90,B,2000,A\n":               {Where: map[string]string{"run": "a"}},
		"time,arrival,source,bandwidth\n7,0,A,1000\n7,90,B,2000\n":                    {Ignore: []string{"time"}, Columns: map[string]string{"time": "arrival"}},
		"d,c,source,bandwidth\n2024-01-31,23:59,A,1000\n2024-02-01,00:00:30,B,2000\n": {Columns: map[string]string{"time": "d+c"}},
	} {
		if got, err := readStated(content, stated); got != want || err != nil {
			t.Errorf("%q: %q, %v", content, got, err)
		}
	}
}

func TestNothingStatedGoesUnused(t *testing.T) {
	for want, stated := range map[string]reading.Options{
		`did you mean "source"?`: {Columns: map[string]string{"sorce": "x"}},
		`no column "y"`:          {Columns: map[string]string{"source": "y"}},
		"named twice":            {Columns: map[string]string{"source": "x", "time": "x"}},
		"not a unit":             {Units: map[string]string{"time": "fortnights"}},
		"whose unit is stated":   {Units: map[string]string{"bandwidth": "kbps"}},
		`no row has "b"`:         {Where: map[string]string{"x": "b"}},
		"nothing is left":        {SkipLines: 9},
		"not one plain":          {Separator: "::"},
	} {
		if _, err := readStated("time,x\n0,a\n", stated); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %s", stated, err, want)
		}
	}
}

func TestEveryLineIsDataOrLeftOutForAReason(t *testing.T) {
	draws := random.New(testutil.Seed(1), 0, "lines")
	for range 50 {
		lines := []string{"skipped", "Title", "", "time,source,bandwidth"}
		for range 1 + draws.Below(20_000) {
			lines = append(lines, []string{"1,A,2", "1,A,2", "1,B,2", "", "# remark", "Total,,4", lines[3]}[draws.Below(7)])
		}
		options := traceNames
		options.Options = reading.Options{SkipLines: 1, SkipFooter: 2, Where: map[string]string{"source": "A"}}
		lines = append(lines, "1,A,2", "the", "end")
		r := testutil.Must(stream(strings.NewReader(strings.Join(lines, "\n")), options))
		for r.Next() {
		}
		account := r.Account()
		total := account.DataRows
		for _, left := range account.LeftOut {
			total += left.Rows
		}
		if want := strings.Count(strings.Join(lines, "\n"), "1,A,2"); r.Err() != nil || account.DataRows != want || total != len(lines) {
			t.Fatalf("%d lines with %d of data: %+v, %v", len(lines), want, account, r.Err())
		}
	}
}

func TestRemediesQuoteUsersText(t *testing.T) {
	if got, want := WhereRemedy("a b", "$(it's)"), `where = {"a b" = "$(it's)"} (--where 'a b=$(it'\''s)')`; got != want {
		t.Errorf("%s, want %s", got, want)
	}
}

func TestALateDecimalCommaDoesNotPassUnseen(t *testing.T) {
	content := "time\tsource\tbandwidth\n" + strings.Repeat("0\tsomewhere far away\t1.500\n", 20_000) + "0\tA\t2,5\n"
	if _, err := readTrace(content); err == nil || !strings.Contains(err.Error(), "t.csv:20002") {
		t.Errorf("error = %v", err)
	}
}

func TestHeaderIsFoundByShape(t *testing.T) {
	for content, want := range map[string]string{
		"12\n15\n":                             "",
		"A B\nB C\n":                           "",
		"14\n22\n1 2 1050\n1 3 1500\n2 3 60\n": "",
		"s 1 5\n1 2 3\n2 t 4\n":                "",
		"CPU use\n12\n15\n":                    "CPU use",
		"Report\nwhen;a;b\n1;2;\n2;3;4\n":      "when|a|b",
		"Made by,me\n\nwhen,a,b\n1,2,3\n":      "when|a|b",
		",0,1\n0,,5\n1,3,\n":                   "|0|1",
		"node,7,9\n7,0,5\n9,3,0\n":             "node|7|9",
	} {
		r, err := Text{Content: content, Path: "t.csv"}.Rows(Options{})
		if err != nil || strings.Join(r.Header(), "|") != want {
			t.Errorf("%q: header %q, %v; want %q", content, r.Header(), err, want)
		}
	}
}

// encoding/csv is the independent writer. The rows fill several blocks.
func TestEscapedTextIsInertAndComesBack(t *testing.T) {
	draws := random.New(testutil.Seed(1), 0, "cells")
	pieces := []string{"=", "+", "-", "@", "#", "'", `"`, ",", ";", "\n", " ", "1", "é", "SUM(A1)"}
	var want []string
	var viaCSV, viaCell strings.Builder
	w := csv.NewWriter(&viaCSV)
	for range 40_000 {
		cell := ""
		for range draws.Below(4) {
			cell += pieces[draws.Below(len(pieces))]
		}
		cell = strings.TrimSpace(cell + "x")
		if escaped := Escape(cell); strings.ContainsAny(escaped[:1], "=+-@") || w.Write([]string{escaped, "1"}) != nil {
			t.Fatalf("%q is written as %q", cell, escaped)
		}
		want = append(want, cell)
		viaCell.WriteString(Cell(cell) + ",1\n")
	}
	w.Flush()
	for _, content := range []string{viaCSV.String(), viaCell.String()} {
		r, err := stream(strings.NewReader("source,time\n"+content), traceNames)
		if err != nil {
			t.Fatal(err)
		}
		for i, cell := range want {
			if !r.Next() || r.Text(0) != cell {
				t.Fatalf("row %d is %q, %v; want %q", i, r.Text(0), r.Err(), cell)
			}
		}
	}
}

func TestAnyTitleMayStandAboveANumberedHeader(t *testing.T) {
	options := Options{Roles: []Role{NewRole("time", "machine", "usage")}, Numbered: true}
	for _, title := range []string{"Usage", "Usage\n", "Time", "Machine usage", "Usage,,", "Usage (%)", "Hosts\nUsage", "Machine,Usage", "Usage,2024", "# export\nUsage"} {
		for _, separator := range []string{",", ";", "\t", " "} {
			content := strings.ReplaceAll(title+"\ntime,1,2\n0,5,6\n300,7,8\n", ",", separator)
			r, err := Text{Content: content, Path: "t.csv"}.Rows(options)
			if err != nil {
				t.Errorf("%q: %v", content, err)
			} else if header := strings.Join(r.Header(), " "); header != "time 1 2" || !r.Next() || r.Text(2) != "6" {
				t.Errorf("%q has the header %q", content, header)
			}
		}
	}
}

func FuzzTable(f *testing.F) {
	for _, seed := range []string{
		"Title\n\ntime;source;bandwidth (Gbit/s)\n01.02.2024 10:00;\"a;\"\"b\";1.234,5\nTotal;;3\n",
		"sep=|\n# time|source\ns|\n1/13/24 1:00 PM +01|'=x\n", ",a,b\na,,1\nb,2 Mbps,\n", "14\n22\n1 2 3\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		r, err := stream(strings.NewReader(content), traceNames)
		for line := 0; err == nil && r.Next(); line = r.Line() {
			if r.Line() <= line {
				t.Fatalf("line %d follows line %d", r.Line(), line)
			}
			for column := -1; column <= r.Len(); column++ {
				number, _ := r.Number(column)
				when, _ := r.Time(column)
				bandwidth, _ := r.Bandwidth(column)
				for _, value := range []float64{number, when.Value, bandwidth.Value} {
					if math.IsNaN(value) || math.IsInf(value, 0) {
						t.Fatalf("%q gives %v", r.Text(column), value)
					}
				}
			}
		}
	})
}

// BenchmarkTrace reads every cell of a trace. live-MB is the heap in use at its last row.
func BenchmarkTrace(b *testing.B) {
	const chunkRows = 10_000
	var chunk strings.Builder
	for i := range chunkRows {
		fmt.Fprintf(&chunk, "%.6f,node%d,node%d,%d,%.4f\n", float64(i)/7, i%50, i%49, 1+i%5, float64(i%999)/13)
	}
	for _, rows := range []int{1e6, 1e7} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			for b.Loop() {
				parts := []io.Reader{strings.NewReader("time,source,target,bandwidth,duration\n")}
				for range rows / chunkRows {
					parts = append(parts, strings.NewReader(chunk.String()))
				}
				b.ReportMetric(readAll(b, io.MultiReader(parts...)), "live-MB")
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
		})
	}
}

func readAll(b *testing.B, src io.Reader) (liveMB float64) {
	r, err := stream(src, traceNames)
	for err == nil && r.Next() {
		for column, read := range [...]func(int) (units.Quantity, error){0: r.Time, 3: r.Bandwidth, 4: r.Duration} {
			if read != nil && err == nil {
				_, err = read(column)
			}
		}
	}
	if err != nil || r.Err() != nil {
		b.Fatal(err, r.Err())
	}
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	runtime.KeepAlive(r)
	return float64(memory.HeapAlloc) / 1e6
}

func TestShortNumbersAreParsedExactly(t *testing.T) {
	draw := random.New(testutil.Seed(1), 0, "numbers")
	for range 100_000 {
		digits := strconv.FormatInt(int64(draw.Float()*1e17), 10)
		digits = digits[:1+draw.Below(len(digits))]
		at := draw.Below(len(digits) + 1)
		for _, s := range []string{digits, digits[:at] + "." + digits[at:], "0.00" + digits} {
			if got, ok := parseShort(s); ok != (len(s) <= 15) || ok && got != testutil.Must(strconv.ParseFloat(s, 64)) {
				t.Fatalf("%s: got %v, %v", s, got, ok)
			}
		}
	}
}

func TestAWatchFindsLateRepeats(t *testing.T) {
	const times = 1000
	content := []byte("time,source\n")
	for i := range watchedRows + 5*times {
		content = fmt.Appendf(content, "%d,s%d\n", i%times, i/times)
		if i > watchedRows && i%times == 7 { // a repeat, a known source at a new time, and a repeat of a row that was not kept
			content = fmt.Appendf(content, "3,s1\n%d,s1\n7,s%d\n", times, i/times)
		}
	}
	r := testutil.Must(stream(strings.NewReader(string(content)), traceNames))
	w := r.Watch(r.Require(sourceRole), r.Require(timeRole))
	for r.Next() {
	}
	if w.Repeats() != 5 || w.Rows() != watchedRows+5 {
		t.Errorf("%d repeats in %d rows", w.Repeats(), w.Rows())
	}
}
