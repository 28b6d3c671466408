package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
	"netsim/internal/report"
	"netsim/internal/scenario/catalog"
)

func newListCommand() *cobra.Command {
	var format report.Format
	cmd := &cobra.Command{
		Use:   "list [TOPIC|NAME]",
		Short: "List policies with their parameters, admission rules, networks and scenarios",
		Long: `List what a scenario can name. TOPIC is policies, admission, packing, knapsack, balancing,
networks or scenarios. The NAME of a policy or a generator explains each of its parameters.`,
		Example: `  netsim list
  netsim list scenarios
  netsim list dynamic-threshold
  netsim list policies --format json`,
		Args: cobra.MaximumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return listableNames(catalog.Topics()), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			all := catalog.Topics()
			if len(args) == 0 {
				return printTopics(cmd.OutOrStdout(), format, all, false)
			}
			chosen, isItem := chooseTopics(all, args[0])
			if chosen == nil {
				return fault.BadInputf("there is nothing to list as %q; %s", args[0], suggest.Hint(args[0], listableNames(all)))
			}
			return printTopics(cmd.OutOrStdout(), format, chosen, isItem)
		},
	}
	cmd.Flags().Var(&format, "format", formatUsage)
	return cmd
}

func listableNames(topics []catalog.Topic) (names []string) {
	for _, topic := range topics {
		names = append(names, topic.Name)
	}
	for _, topic := range topics {
		for _, item := range topic.Items {
			names = append(names, item.Name)
		}
	}
	return names
}

// chooseTopics returns the topic of a name, or else all topics cut down to the items of that name.
func chooseTopics(topics []catalog.Topic, name string) (chosen []catalog.Topic, isItem bool) {
	for _, topic := range topics {
		if topic.Name == name {
			return []catalog.Topic{topic}, false
		}
		if i := slices.IndexFunc(topic.Items, func(item catalog.Item) bool { return item.Name == name }); i >= 0 {
			topic.Items = topic.Items[i : i+1]
			chosen = append(chosen, topic)
		}
	}
	return chosen, true
}

func printTopics(w io.Writer, format report.Format, topics []catalog.Topic, detailed bool) error {
	switch format {
	case report.JSON:
		byName := map[string][]catalog.Item{}
		for _, topic := range topics {
			byName[topic.Name] = topic.Items
		}
		return report.PrintJSON(w, byName)
	case report.CSV:
		grid := report.Grid{Header: []string{"topic", "name", "summary", "parameters"}}
		for _, topic := range topics {
			for _, item := range topic.Items {
				grid.Rows = append(grid.Rows, []string{topic.Name, item.Name, item.Summary, settingsOf(item)})
			}
		}
		return grid.Print(w, format)
	}
	for i, topic := range topics {
		if i > 0 {
			fmt.Fprintln(w)
		}
		if err := topicGrid(topic, detailed).Print(w, format); err != nil {
			return err
		}
	}
	return nil
}

func topicGrid(topic catalog.Topic, detailed bool) report.Grid {
	grid := report.Grid{Header: []string{topic.Title, ""}}
	for _, item := range topic.Items {
		grid.Rows = append(grid.Rows, []string{item.Name, item.Summary})
		if !detailed && len(item.Parameters) > 0 {
			grid.Rows = append(grid.Rows, []string{"", "(" + settingsOf(item) + ")"})
			continue
		}
		for _, parameter := range item.Parameters {
			grid.Rows = append(grid.Rows, []string{"  " + parameter.Setting(), parameter.Doc})
		}
	}
	return grid
}

func settingsOf(item catalog.Item) string {
	var settings []string
	for _, parameter := range item.Parameters {
		settings = append(settings, parameter.Setting())
	}
	return strings.Join(settings, ", ")
}
