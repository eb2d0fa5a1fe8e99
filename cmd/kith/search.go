package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

func init() { commands = append(commands, newSearchCommand) }

type searchFlags struct {
	connector.FileSearch
	output string
	page   *reportPaths
}

func newSearchCommand(g *globals) *cobra.Command {
	var s searchFlags
	cmd := &cobra.Command{
		Use:   "search [EDGES]",
		Short: "Search a graph in files, with no server",
		Long: `Search a graph in files, with no server.

EDGES links nodes to nodes, in the columns source,target[,weight]. --items links
nodes to things that are never members, such as products. Give either or both,
and seeds, weights or both; or give dated items, and --predict. A file may be
delimited text, Parquet or xlsx, and a graph also GraphML, GEXF, GML, Pajek or
Matrix Market. Any may be in gzip, zstd or zip, and one may be - for standard
input. A folder, or a pattern in quotes, is one table in parts.
The result is CSV with the columns audience,node,score, best first.`,
		Example: `  kith search --items purchases.csv --seeds customers.csv
  kith search --items purchases.csv --predict start --goal coffee.csv
  kith search follows.csv --seeds fans.csv
  kith search follows.csv.gz --weights clicks.csv --size 5000 -o audience.csv`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 || len(args) == 0 && len(s.Files.Items) == 0 {
				return fmt.Errorf("search takes one file of edges, and got %d; it can be left out beside --items, and a table in parts is one folder, or a pattern in quotes", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				s.Files.Edges = args[0]
			}
			return s.run(cmd.Context(), g)
		},
	}
	s.addFlags(cmd)
	return cmd
}

func (s *searchFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&s.Files.Items, "items", nil, "`FILE` of what the nodes have, such as purchases: node,item[,weight][,time]; repeat it for each kind")
	flags.StringVar(&s.Files.Seeds, "seeds", "", "`FILE` of known members: node[,audience]")
	flags.StringVar(&s.Files.NotSeeds, "not-seeds", "", "`FILE` of known non-members: node[,audience]")
	flags.StringVar(&s.Files.Weights, "weights", "", "`FILE` of a signal that is higher among members: node,weight[,audience]")
	flags.StringVar((*string)(&s.Predict), "predict", "", "forecast from the items' dates who will `ACT`: start, buy, lapse or spend")
	flags.StringVar(&s.Files.Goal, "goal", "", "with --predict, a `FILE` of the items that count: item[,audience]; by default all do")
	flags.Func("within", "with --predict, how far to look ahead, as `DAYS` such as 14d; by default 30d", func(text string) (err error) {
		s.Within, err = parseWithin(text)
		return err
	})
	flags.StringVarP(&s.output, "output", "o", "", "write the result to `FILE`, safe to open in a spreadsheet")
	s.page = reportFlags(cmd)
	flags.Func("size", "return the `N` best nodes of each audience, or a share such as 5%; a forecast's default is 10%", func(text string) error {
		size, err := parsePortion(text)
		s.Size, s.Share = size.Count, size.Share
		return err
	})
	flags.Func("skip", "leave out the `N` best nodes, or a share such as 1%", func(text string) (err error) {
		s.Skip, err = parsePortion(text)
		return err
	})
	flags.StringVar(&s.Spark.URL, "spark", "", "search on the Spark Connect server at `sc://HOST:PORT`, which reads EDGES and --items as CSV or Parquet")
	flags.StringVar(&s.Spark.WorkDir, "work-dir", "", "with --spark, a `FOLDER` that the cluster can write")
	flags.BoolVar(&s.Options.Exclusive, "exclusive", false, "give each node to exactly one audience")
	flags.StringVar((*string)(&s.Options.Method), "method", string(compute.Auto), "`METHOD` of the search: auto or paper")
	flags.IntVar(&s.Options.Communities, "communities", 0, "assume that the graph has `K` communities")
	flags.IntVar(&s.Options.Radius, "radius", 0, "with --method paper, weigh a node by the seeds' neighbours `R` steps from it")
	flags.StringSliceVar(&s.Files.Columns, "columns", nil, "the edges' `SOURCE,TARGET[,WEIGHT]`, as names or as numbers from 1")
	flags.StringArrayVar(&s.Files.ItemColumns, "item-columns", nil, "the items' `NODE,ITEM[,WEIGHT[,TIME]]`, or as in node=Email,time=Date; give it once for all --items, or once for each")
	flags.StringVar(&s.Files.SeedColumns, "seed-columns", "", "the seeds' `COLUMNS`, as in node=Email,audience=Segment")
	flags.StringVar(&s.Files.GoalColumns, "goal-columns", "", "the goal's `COLUMNS`, as in item=SKU")
	flags.StringArrayVar(&s.Files.DropRows, "drop-rows", nil, "leave out the edges and items with `COLUMN=VALUE,...`, as in status=cancelled,refunded or 'Quantity=-*'")
	flags.BoolVar(&s.Files.JoinIDs, "join-ids", false, "take ids for one that differ only in case, number format or Unicode form")
	flags.StringVar(&s.Files.HiddenRows, "hidden-rows", "", "what to do with a workbook's filtered and hidden rows, by `NAME`: read or skip")
	flags.StringVar(&s.Files.Delimiter, "delimiter", "", "the edges' delimiter, by `NAME`: comma, semicolon, tab, pipe or space")
	flags.StringVar(&s.Files.Decimal, "decimal", "", "the weights' decimal `MARK`: point or comma")
	flags.StringVar(&s.Files.DateOrder, "date-order", "", "the `ORDER` of day and month in dates such as 03/04/2026: dmy or mdy")
	flags.StringVar(&s.Files.Encoding, "encoding", "", "the `CODEPAGE` of text that is not Unicode, such as windows-1251, gbk or shift_jis")
	flags.StringSliceVar(&s.Files.KeepIDs, "keep-id", nil, "read this `ID` as a node, though it looks like a missing value, as NA and null do")
}

func (s *searchFlags) run(ctx context.Context, g *globals) error {
	out, err := newOutput(s.output, append([]string{s.Files.Edges, s.Files.Seeds, s.Files.NotSeeds, s.Files.Weights, s.Files.Goal}, s.Files.Items...)...)
	if err != nil {
		return err
	}
	var files []extract.FileSummary
	s.Files.OnRead = func(file extract.FileSummary) {
		logFile(file)
		files = append(files, file)
	}
	times := progress.NewTimes("prepare")
	found, err := s.Run(progress.Watch(ctx, times))
	if err != nil {
		return err
	}
	held := reviewFindings(found)
	if err := s.page.write(found); err != nil {
		return err
	}
	err = out.write(func(w io.Writer) error {
		if g.json {
			return writeFindingsJSON(w, files, found, times.Seconds())
		}
		return found.WriteCSV(w, out.path != "")
	})
	if err != nil {
		return err
	}
	return held
}

// reviewFindings logs what is odd about the results, and returns an error if an audience is held back.
func reviewFindings(found *connector.FileFindings) error {
	var held []string
	for i := range found.Results {
		result := &found.Results[i]
		warnOfSeeds("seeds are not in the graph", result.Name, result.UnknownSeeds)
		warnOfSeeds("seeds have no edge and no item", result.Name, result.IsolatedSeeds)
		warnOfSeeds("seeds look wrong, since the rest form a clear group that they are not in; check them, or give them an audience of their own", result.Name, result.SuspectSeeds)
		switch {
		case result.Held != "":
			held = append(held, "audience "+result.Name+" is held back: "+result.Held)
		case result.Outlook != nil:
			if f := found.Forecast(i); f.Reach != nil {
				slog.Info("backtest", "audience", result.Name, "size", len(result.Members), "from", f.Backtest.From, "to", f.Backtest.To,
					"rate", f.Reach.Rate, "baseRate", f.Backtest.Rate, "lift", liftText(f.Reach.Lift), "ruleLift", timesText(f.Reach.RuleLift))
			}
		case result.Lift != nil:
			slog.Info("lift on hidden seeds", "audience", result.Name, "size", len(result.Members), "lift", liftText(*result.Lift), "ruleLift", timesText(result.RuleLift))
		default:
			slog.Info(fmt.Sprintf("the audience is unproven, since a lift takes %d seeds or more, and members beside them", compute.SeedsForLift), "audience", result.Name)
		}
	}
	if held == nil {
		return nil
	}
	return problem.Held.Errorf("%s", strings.Join(held, "\n"))
}

func warnOfSeeds(message, audience string, seeds []string) {
	const shown = 10 // --json has them all
	if len(seeds) > 0 {
		slog.Warn(message, "audience", audience, "count", len(seeds), "seeds", seeds[:min(len(seeds), shown)])
	}
}
