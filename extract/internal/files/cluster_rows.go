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
	skipped   bool // the row is left out with a warning, and the run goes on
}

func (f *clusterFile) faults() []rowFault {
	missing := oncluster.List(slices.DeleteFunc(tabular.MissingValues(), func(value string) bool { return slices.Contains(f.spec.KeptIDs, value) }))
	either := func(condition string) string {
		return strings.ReplaceAll(condition, "ID", "source") + " OR " + strings.ReplaceAll(condition, "ID", "target")
	}
	negative := "w < 0"
	if f.table.IsLog() {
		negative = "false" // a return
	}
	return []rowFault{
		{condition: cmp.Or(f.commented, "false"), message: "start with # or %, as a comment does; if that is an id, put it in quotes", skipped: true},
		{condition: fmt.Sprintf("c%d IS NOT NULL AND NOT startswith(c%[1]d, '#')", f.dialect.Width), message: "have too many cells; put quotes around a cell that holds the delimiter"},
		{condition: either("coalesce(ID, '') = ''"), message: "lack an id; fill it in or remove the row, and keep each row on one line", skipped: f.dialect.Gaps},
		{condition: either("NOT is_valid_utf8(ID) OR contains(ID, " + spark.Quote("\ufffd") + ")"), message: "are not in UTF-8; convert the file"},
		{condition: either(fmt.Sprintf("octet_length(ID) > %d", tabular.MaxID)), message: fmt.Sprintf("have an id of over %d bytes; use shorter ids", tabular.MaxID)},
		{
			condition: "source IN (" + missing + ") OR target IN (" + missing + ")",
			message:   "have a missing value such as NA at an end; if that is a real id, give --keep-id", skipped: true,
		},
		{condition: "w IS NULL", message: "have a weight that is not a number; write it like 3 or 2.5, or give --decimal comma"},
		{condition: negative, message: "have a negative weight; remove such rows, or shift all weights to 0 or more"},
		{condition: "abs(w) > " + spark.Double(math.MaxFloat32), message: "have a weight above 3.4e+38; scale the weights down"},
	}
}

// weight is SQL that is null for what is no number.
func (f *clusterFile) weight() string {
	if !f.table.Has(fileEdgeWeight) {
		return "1D"
	}
	cell := fmt.Sprint("c", f.table.Place(fileEdgeWeight))
	if f.table.IsLog() { // as tabular's Amount and readAmount have it
		bare := fmt.Sprintf("regexp_replace(translate(%s, '−', '-'), %s, '')", cell, spark.Quote(tabular.Currency))
		cell = fmt.Sprintf("if(coalesce(%s, '') IN ('', %s), '0', regexp_replace(%s, '^[(](.*)[)]$', '-$1'))", cell, oncluster.List(tabular.MissingValues()), bare)
	}
	if f.dialect.DecimalComma {
		cell = "translate(" + cell + ", ',.', '.,')"
	}
	return fmt.Sprintf("CASE WHEN %s RLIKE '^[-+.0-9eE]+$' THEN double(%[1]s) WHEN lower(%[1]s) = 'true' THEN 1D WHEN lower(%[1]s) = 'false' THEN 0D END", cell)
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
		when = dates.WithoutClock(fmt.Sprintf("coalesce(c%d, '')", f.table.Place(fileTime)))
	}
	rows, err := f.Job.Save("source STRING, target STRING, w DOUBLE, written STRING, fault INT, example STRING", fmt.Sprintf(
		`SELECT source, target, w, written, fault, if(fault > 0, concat(substring_index(input_file_name(), '/', -1), '/', substring(line, 1, 100)), NULL)
		FROM (SELECT *, %s ELSE 0 END AS fault FROM (SELECT *, c%d AS source, %s AS target, %s AS w, %s AS written FROM (%s)))`,
		which, f.table.Place(fileSource), target, f.weight(), when, f.cells))
	if err != nil {
		return f.blame(err)
	}
	found := f.Query("SELECT fault, count(*), min(example) FROM " + rows + " GROUP BY 1 ORDER BY 1")
	for i := range found.Len {
		number, count := found.Ints[0][i], found.Ints[1][i]
		phase.Add(int(count))
		if number == 0 {
			f.Job.Fail(f.Job.Expect(2 * count))
			continue
		}
		file, line, _ := strings.Cut(found.Texts[2][i], "/")
		if plain, err := url.PathUnescape(file); err == nil { // Spark gives a URI
			file = plain
		}
		text := fmt.Sprintf("%d rows, such as %q in %q, %s", count, line, file, faults[number-1].message)
		if !faults[number-1].skipped {
			return f.errorf("%s", text)
		}
		slog.Warn("skipped some rows: "+text, "file", f.path)
	}
	if found.Len == 0 || found.Ints[0][0] != 0 {
		return f.errorf("the file has no row that can be used; check that it is the file of %s", f.spec.Name)
	}
	f.pairs = "(SELECT source, target, w, written FROM " + rows + " WHERE fault = 0)"
	if f.table.IsLog() {
		return f.addDays()
	}
	return f.checkOneMode()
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
