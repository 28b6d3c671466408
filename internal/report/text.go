package report

import (
	"io"
	"os"
	"runtime"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

// pageWidth is the number of columns that tables and paragraphs keep to.
const pageWidth = 100

// cells measures text alike in every locale.
var cells = &runewidth.Condition{StrictEmojiNeutral: true}

// Plain returns text on one line, without the codes that would steer a terminal or reorder what it shows.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t' || r == '\n' || r == '\r' || r == '\u2028' || r == '\u2029':
			return ' '
		case isSteering(r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func isSteering(r rune) bool { return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) }

// wrap breaks plain text into lines of at most width columns, at spaces where it can.
// It cuts off a text of several pages.
func wrap(text string, width int) []string {
	if most := 40 * pageWidth; len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	var lines []string
	for cells.StringWidth(text) > width {
		line := cells.Truncate(text, width, "")
		// Hide the spaces around ±, so that an estimate is not broken across lines.
		if space := strings.LastIndexByte(strings.ReplaceAll(text, " ± ", "_±_")[:len(line)+1], ' '); space > 0 {
			line = text[:space]
		}
		lines = append(lines, line)
		text = strings.TrimLeft(text[len(line):], " ")
	}
	return append(lines, text)
}

// paragraph wraps text to the page, after lead on its first line and as many spaces on the others.
func paragraph(lead, text string) string {
	indent := cells.StringWidth(lead)
	return lead + strings.Join(wrap(Plain(text), pageWidth-indent), "\n"+strings.Repeat(" ", indent)) + "\n"
}

// markdown escapes whatever could end a cell or begin markup.
func markdown(text string) string {
	runes := []rune(Plain(text))
	inWord := func(i int) bool {
		return i >= 0 && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	var out strings.Builder
	for i, r := range runes {
		if strings.ContainsRune("\\|*`[]<>&~$#", r) || r == '_' && (!inWord(i-1) || !inWord(i+1)) {
			out.WriteByte('\\')
		}
		out.WriteRune(r)
	}
	return out.String()
}

// tone is the emphasis of a piece of text. The text says the same without it.
type tone string

// The tones, by their classes in the HTML report.
const (
	normal tone = ""
	strong tone = "strong"
	faint  tone = "faint"
	good   tone = "good"
	bad    tone = "bad"
	unsure tone = "unsure"
)

var ansiCodes = map[tone]string{strong: "1", faint: "2", good: "32", bad: "31", unsure: "33"}

// palette colours text if it is true.
type palette bool

func paletteFor(w io.Writer) palette {
	file, isFile := w.(*os.File)
	return palette(isFile && term.IsTerminal(int(file.Fd())) && wantsColour(os.Getenv))
}

func wantsColour(getenv func(string) string) bool {
	// The older Windows console prints escape codes as they are.
	understands := runtime.GOOS != "windows" || getenv("WT_SESSION") != ""
	return understands && getenv("NO_COLOR") == "" && getenv("TERM") != "dumb"
}

func (p palette) paint(t tone, text string) string {
	if !p || t == normal || text == "" {
		return text
	}
	body, newline := strings.CutSuffix(text, "\n")
	painted := "\x1b[" + ansiCodes[t] + "m" + body + "\x1b[0m"
	if newline {
		painted += "\n"
	}
	return painted
}
