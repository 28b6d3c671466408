package acceptance

import (
	"cmp"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"netsim/internal/scenario/config"
	"netsim/internal/testutil"
)

// pages returns the text of the README, the changelog and each page of the manual, by its path from the root.
func pages(t *testing.T) map[string]string {
	t.Helper()
	root, texts := testutil.Root(t), map[string]string{}
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		names, _ := fs.Glob(os.DirFS(root), pattern)
		for _, name := range names {
			texts[name] = readFile(t, root, name)
		}
	}
	return texts
}

var (
	// codeBlock matches the file that a block is to be saved as, if any, its language and its text.
	codeBlock     = regexp.MustCompile("(?ms)(?:`([\\w./-]+\\.\\w+)`:\n+)?^```(\\w*)\n(.*?)^```$")
	problemTable  = regexp.MustCompile(`(?m)^\[+(topology|traffic|packing|knapsack|balancing)\b`)
	netsimCommand = regexp.MustCompile(`(?m)^(?:netsim|go run \./cmd/netsim) (.*?)(?:\s+# exits (\d+).*)?$`)
)

// TestManualCanBeFollowed goes through each page in an empty folder. It saves a block that follows a line
// ending in "`FILE`:", runs each whole scenario, and runs the netsim commands of sh blocks, except those that
// need a cluster. An output block must be part of what the last of them printed. The Python tests run python blocks.
func TestManualCanBeFollowed(t *testing.T) {
	shell := testutil.Program(t, "bash")
	for name, text := range pages(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir, printed := t.TempDir(), ""
			for _, block := range codeBlock.FindAllStringSubmatch(text, -1) {
				file, language, code := block[1], block[2], block[3]
				if file != "" && language != "sh" && language != "output" {
					writeFile(t, dir, file, code)
				}
				switch language {
				case "toml":
					tryScenario(t, dir, filepath.Dir(file), code)
				case "sh":
					printed = tryCommands(t, shell, dir, code)
				case "output":
					if !shows(printed, code) {
						t.Errorf("the page has\n%s\nbut netsim printed\n%s", code, printed)
					}
				case "", "text":
					t.Errorf("this block needs a language; if netsim prints it, that is output:\n%s", code)
				}
			}
		})
	}
}

// shows reports whether printed contains the excerpt, however it is wrapped. An ellipsis stands for any text.
func shows(printed, excerpt string) bool {
	unwrapped := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	rest := unwrapped(printed)
	for part := range strings.SplitSeq(excerpt, "…") {
		_, after, found := strings.Cut(rest, unwrapped(part))
		if !found {
			return false
		}
		rest = after
	}
	return true
}

func tryScenario(t *testing.T, dir, folder, code string) {
	t.Helper()
	if _, err := config.Parse("block.toml", []byte(code)); err != nil {
		t.Errorf("%v in\n%s", err, code)
	}
	if strings.Contains(code, "[[policy]]") && problemTable.MatchString(code) && !strings.Contains(code, `"external"`) {
		file := filepath.Join(folder, "block.toml")
		writeFile(t, dir, file, code)
		netsim(t, dir, "run", file)
	}
}

// tryCommands returns what the last command printed.
func tryCommands(t *testing.T, shell, dir, code string) (printed string) {
	t.Helper()
	for _, command := range netsimCommand.FindAllStringSubmatch(strings.ReplaceAll(code, "\\\n", " "), -1) {
		if strings.Contains(command[1], "--slurm") {
			continue
		}
		cmd := exec.CommandContext(t.Context(), shell, "-o", "pipefail", "-c", "netsim "+command[1])
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		if status := strconv.Itoa(cmd.ProcessState.ExitCode()); status != cmp.Or(command[2], "0") {
			t.Errorf("%s: %v\n%s", command[0], err, out)
		}
		printed = string(out)
	}
	return printed
}

var (
	relativeLink = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestManualLinksLeadSomewhere(t *testing.T) {
	all := pages(t)
	for name, text := range all {
		if name != "README.md" && !strings.Contains(all["README.md"], "("+name+")") {
			t.Errorf("README.md has no link to %s", name)
		}
		for _, link := range relativeLink.FindAllStringSubmatch(codeBlock.ReplaceAllString(text, ""), -1) {
			target := name
			if link[1] != "" {
				target = path.Join(path.Dir(name), link[1])
			}
			if _, err := os.Stat(filepath.Join(testutil.Root(t), target)); err != nil {
				t.Errorf("%s links to %s, which does not exist", name, target)
			} else if link[2] != "" && !hasAnchor(all[target], link[2]) {
				t.Errorf("%s links to %s#%s, which is no heading", name, target, link[2])
			}
		}
	}
}

func hasAnchor(page, anchor string) bool {
	return slices.ContainsFunc(heading.FindAllStringSubmatch(page, -1), func(h []string) bool {
		return strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == anchor
	})
}
