package files

import (
	"cmp"
	"fmt"
	"log/slog"
	"math"
	"net/url"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
)

// rowFault is a way in which a row of a clusterFile can be wrong.
type rowFault struct {
	condition string // SQL on source, target, w and the cells
	message   string
	skipped   string // the reason, if the row is left out with a warning, and the run goes on
}

func (f *clusterFile) missing() string {
	return oncluster.List(slices.DeleteFunc(tabular.MissingValues(), func(value string) bool { return slices.Contains(f.spec.KeptIDs, value) }))
}

// droppedFault is the number, from 1, of that fault.
const droppedFault = 3

func (f *clusterFile) faults() []rowFault {
	either := func(condition string) string {
		return strings.ReplaceAll(condition, "ID", "source") + " OR " + strings.ReplaceAll(condition, "ID", "target")
	}
	negative := "w < 0"
	if f.table.IsLog() || f.table.HasReturns() {
		negative = "false" // a return
	}
	first, second := "no "+f.spec.Columns[fileSource].Names[0], "no "+f.spec.Columns[fileTarget].Names[0]
	return []rowFault{
		{cmp.Or(f.commented, "false"), "start with # or %, as a comment does; if that is an id, put it in quotes", tabular.ReasonComment},
		{fmt.Sprintf("c%d IS NOT NULL AND NOT startswith(c%[1]d, '#')", f.dialect.Width), "have too many cells; put quotes around a cell that holds the delimiter", ""},
		{"dropped", "", tabular.ReasonDropped},
		{"coalesce(source, '') = ''", "have " + first + "; keep each row on one line", first},
		{"coalesce(target, '') = ''", "have " + second + "; keep each row on one line", second},
		{either("NOT is_valid_utf8(ID) OR contains(ID, " + spark.Quote("\ufffd") + ")"), "are not in UTF-8; convert the file", ""},
		{either(fmt.Sprintf("octet_length(ID) > %d", tabular.MaxID)), fmt.Sprintf("have an id of over %d bytes; use shorter ids", tabular.MaxID), ""},
		{"source IN (" + f.missing() + ") OR target IN (" + f.missing() + ")", "have a missing value such as NA at an end; if that is a real id, give --keep-id", tabular.ReasonMissing},
		{"w IS NULL", "have a weight that is not a number; write it like 3 or 2.5, or give --decimal comma", ""},
		{negative, "have a negative weight; leave such rows out with --drop-rows, or shift all weights to 0 or more", ""},
		{"abs(w) > " + spark.Double(math.MaxFloat32), "have a weight above 3.4e+38; scale the weights down", ""},
	}
}

// weight is SQL for readWeight, which is null for what is no number, and for its currency.
func (f *clusterFile) weight() (weight, sign string) {
	if !f.table.Has(fileEdgeWeight) {
		return "1D", "''"
	}
	cell := cellAt(f.table.Place(fileEdgeWeight))
	isPlain, lacks := cell+" RLIKE '^[-+.0-9eE]+$'", f.lacksWeight()
	sign = fmt.Sprintf("if(%s OR %s OR lower(%s) IN ('true', 'false'), '', trim(regexp_extract(%[3]s, %s, 0)))", isPlain, lacks, cell, spark.Quote(tabular.Currency))
	bare := fmt.Sprintf("regexp_replace(regexp_replace(translate(%s, '−', '-'), %s, ''), '^[(](.*)[)]$', '-$1')", cell, spark.Quote(tabular.Currency))
	if f.dialect.DecimalComma {
		cell, bare = "translate("+cell+", ',.', '.,')", "translate("+bare+", ',.', '.,')"
	}
	return fmt.Sprintf("CASE WHEN %s THEN %dD WHEN %s RLIKE '^[-+.0-9eE]+$' THEN double(%[3]s) WHEN lower(%[3]s) = 'true' THEN 1D WHEN lower(%[3]s) = 'false' THEN 0D "+
		"WHEN %s RLIKE '^[-+]?([0-9]{1,3}(,[0-9]{3})+[.]|[.0-9]+$)' THEN double(replace(%[4]s, ',', '')) END", lacks, f.emptyWeight(), cell, bare), sign
}

func (f *clusterFile) emptyWeight() int {
	if f.table.IsLog() {
		return 0
	}
	return 1
}

// load reads the rows into the work folder, and refuses a file with a wrong one.
func (f *clusterFile) load(phase *progress.Phase) error {
	faults, which := f.faults(), "CASE"
	for i, fault := range faults {
		which += fmt.Sprintf(" WHEN %s THEN %d", fault.condition, i+1)
	}
	target, when := spark.Quote(f.kind), "string(NULL)"
	if f.table.Has(fileTarget) {
		target = fmt.Sprint("c", f.table.Place(fileTarget))
	}
	if f.table.IsLog() {
		when = dates.WithoutClock(cellAt(f.table.Place(fileTime)))
	}
	weight, sign := f.weight()
	rows, err := f.Job.Save("source STRING, target STRING, w DOUBLE, written STRING, fault INT, example STRING, doubt STRING, sign STRING, currency STRING, basket STRING", fmt.Sprintf(
		`SELECT source, target, w, written, fault, if(fault > 0, concat(file, '/', substring(line, 1, 100)), NULL), if(fault = 0, %s, ''), if(fault = 0, %s, ''), if(fault = 0, upper(%s), ''), %s
		FROM (SELECT *, %s ELSE 0 END AS fault FROM (SELECT *, c%d AS source, %s AS target, %s AS w, %s AS written FROM (%s)))`,
		f.doubt(), sign, cellAt(f.dialect.Currency), cellAt(f.dialect.Order), which, f.table.Place(fileSource), target, weight, when, f.markDropped()))
	if err != nil {
		return f.blame(err)
	}
	if err := f.count(rows, faults, phase); err != nil {
		return err
	}
	f.pairs = "(SELECT source, target, w, written FROM " + rows + " WHERE fault = 0)"
	f.warnOfGiant()
	if f.table.IsLog() {
		return f.addDays()
	}
	return f.checkOneMode()
}

// count judges the rows that load has saved.
func (f *clusterFile) count(rows string, faults []rowFault, phase *progress.Phase) error {
	found, kept := f.Query("SELECT fault, count(*), min(example), doubt, sign, currency FROM "+rows+" GROUP BY fault, doubt, sign, currency ORDER BY 1, 4, 5, 6 LIMIT 10000"), 0
	for i := range found.Len {
		number, count := found.Ints[0][i], int(found.Ints[1][i])
		phase.Add(count)
		if number == 0 {
			kept += count
			finding := tabular.Finding{Rows: count, Doubt: found.Texts[3][i], Sign: found.Texts[4][i], Currency: found.Texts[5][i]}
			if finding.Doubt == noWeight {
				finding.Doubt, finding.Remark = "", lackingNotes[f.emptyWeight()]
			}
			f.table.Count(finding)
			continue
		}
		file, line, _ := strings.Cut(found.Texts[2][i], "/")
		if plain, err := url.PathUnescape(file); err == nil { // Spark gives a URI
			file = plain
		}
		fault := faults[number-1]
		text := fmt.Sprintf("%d rows, such as %q in %q, %s", count, line, file, fault.message)
		if fault.skipped == "" {
			return f.errorf("%s", text)
		}
		f.table.Count(tabular.Finding{Rows: count, Skipped: fault.skipped})
		if fault.message != "" {
			slog.Warn("skipped some rows: "+text, "file", f.path)
		}
	}
	if kept == 0 {
		return f.errorf("the file has no row that can be used; check that it is the file of %s", f.spec.Name)
	}
	f.Job.Fail(f.Job.Expect(2 * int64(kept)))
	f.countContinued(rows, kept)
	return f.table.Conclude()
}

// addDays fetches the distinct dates and parses them here, so that Spark needs no parser of its own.
func (f *clusterFile) addDays() error {
	found := f.Query("SELECT written, count(*) FROM " + f.pairs + " GROUP BY 1")
	all, days := dates.Column{Order: f.order}, make([]graph.Day, found.Len)
	var unread tally.Cases
	for i := range days {
		text, rows, one := found.Texts[0][i], int(found.Ints[1][i]), dates.Column{Order: f.order}
		days[i], _ = one.Read([]byte(text))
		all.Merge(&one, rows)
		if days[i] == dates.None {
			unread.Merge(tally.Cases{Count: rows, Examples: []string{tally.Quote(text)}})
		}
	}
	if err := settleDates(&all, f.table); err != nil {
		return err
	}
	if unread.Count > 0 {
		f.table.Count(tabular.Finding{Rows: unread.Count, Skipped: "no time", Counted: true})
		slog.Warn(unreadDate+unread.Examples[0]+"; "+dateExample, "file", f.path, "rows", unread.Count)
	}
	upload := f.Job.NewUpload("written STRING, day BIGINT")
	for i, day := range days {
		if day := all.Final(day); day != dates.None {
			upload.Text(found.Texts[0][i]).Int(int64(day)).End()
		}
	}
	f.pairs = "(SELECT source, target, w, int(day) AS day FROM " + f.pairs + " JOIN " + f.Finish(upload) + " USING (written))"
	return nil
}

// checkOneMode stops or warns if the edges seem to link nodes to things of another kind.
func (f *clusterFile) checkOneMode() error {
	if len(f.spec.Chosen) > 0 || f.spec.TwoKinds {
		return nil
	}
	return (&pairSource{table: f.table}).checkOneMode(func() (string, bool) {
		shared := f.Query("SELECT min(source) FROM " + f.pairs + " AS sources LEFT SEMI JOIN " + f.pairs + " AS targets ON sources.source = targets.target")
		if shared.Len == 0 {
			return "", false
		}
		return shared.Texts[0][0], shared.Texts[0][0] != ""
	})
}
