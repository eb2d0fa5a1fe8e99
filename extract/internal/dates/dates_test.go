package dates

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/internal/graph"
)

func TestEveryUsualForm(t *testing.T) {
	for want, texts := range map[string][]string{
		"2024-01-31 2024-01-31T00:00:00Z": {
			"2024-01-31", "2024/1/31", "2024.01.31", "20240131", "20240131.0", "2024-031", "2024-W05-3", "2024W053", "2024年1月31日", "31.01.2024", "31/1/24",
			"31-Jan-24", "31 January 2024", "31JAN2024", "Jan 31, 2024", "Wednesday, January 31st, 2024", "2024-Jan-31", "45322", "2024-01-31 12:00 AM", "2024-01-31Z",
		},
		"2024-01-31 2024-01-31T14:30:00Z": {
			"2024-01-31 14:30", "2024-01-31T14:30:00", "2024-01-31T14:30:00.123456Z", "2024-01-31T14:30+0000", "2024-01-31T15:30+01", "20240131T143000Z", "2024031T1430",
			"2024-01-31T15:30:00+01:00[Europe/Berlin]", "2024-01-31T15:30[Europe/Berlin]", "2024-01-31 14:30:00 UTC", "Wed, 31 Jan 2024 16:30:00 GMT+2", "31/01/2024, 2:30\u202fpm",
			"Wed Jan 31 2024 15:30:00 GMT+0100 (Central European Standard Time)", "Jan 31, 2024 02:30:00 p.m. UTC", "2024-01-31 15:30:00 Europe/Berlin", "31/01/2024 - 14:30",
			"1706711400", "1706711400.5", "1.7067114e9", "1706711400000", "1706711400000000", "1706711400000000000", "45322.6041666667", "45322,6041666667", "202401311430", "20240131143000",
		},
		"2023-05-31 2023-06-01T06:06:04Z": {"2023-05-31 23:06:04 -0700", "2023-05-31T23:06:04-07:00"},
		"1969-02-01 1969-02-01T00:00:00Z": {"1-Feb-69", "1969-02"},
	} {
		for _, text := range texts {
			day, seconds := (&Column{Order: DayFirst}).Read([]byte(text))
			if got := graph.DateOf(day).Format(time.DateOnly) + " " + time.Unix(int64(seconds), 0).UTC().Format(time.RFC3339); got != want {
				t.Errorf("%q gives %s, want %s", text, got, want)
			}
		}
	}
	if day, _ := (&Column{From1904: true}).Read([]byte("43860")); graph.DateOf(day).Format(time.DateOnly) != "2024-01-31" {
		t.Errorf("a serial from 1904 gives %v", graph.DateOf(day))
	}
}

func TestWhatIsNoDate(t *testing.T) {
	for _, text := range []string{
		"", "NA", "soon", "2024", "7", "12.50", "2024031", "14:30", "14:30:00", "2023-02-29", "0000-00-00", "2024-13-01", "13/13/2024", "20241301", "2024-01-3x", "2023-366", "2024-W53-1",
		"2024-01-31 25:00", "2024-01-31 or later", "Jan Feb 2024", "1.2.3", "1.234.567", "-1706711400", "1e400",
	} {
		if IsDate(text) {
			t.Errorf("%q is a date", text)
		}
	}
}

func TestDaysAgreeWithTheCalendar(t *testing.T) {
	for date := time.Date(1899, 1, 1, 0, 0, 0, 0, time.UTC); date.Year() < 2102; date = date.AddDate(0, 0, 1) {
		if day, _ := new(Column).Read(date.AppendFormat(nil, time.DateOnly)); day != graph.DayOf(date) {
			t.Fatalf("%v gives %v", date, graph.DateOf(day))
		}
	}
}

func TestOneOrderHoldsForAColumn(t *testing.T) {
	var yearFirst string
	for day := range 28 {
		yearFirst += fmt.Sprintf("24-01-%02d ", day+1)
	}
	for texts, want := range map[string]string{
		"03/04/2024 13/04/2024":            "2024-04-03",
		"03/04/2024 04/13/2024":            "2024-03-04",
		"04/04/2024":                       "2024-04-04",
		"03/04/2024 2024-04-13":            "the flag",
		"03/04/2024 13/04/2024 04/13/2024": "write them all alike",
		"03/04/2024 04/13/2024 " + strings.Repeat("13/04/2024 ", 101): "2024-04-03 04/13/2024",
		yearFirst: "year of two digits",
	} {
		var all Column
		var days []graph.Day
		for text := range strings.FieldsSeq(texts) {
			var one Column
			day, _ := one.Read([]byte(text))
			days = append(days, day)
			all.Merge(&one, 1)
		}
		err := all.Settle("the flag")
		_, contrary := all.Contrary()
		if got := graph.DateOf(all.Final(days[0])).Format(time.DateOnly) + " " + contrary; err == nil && strings.TrimSpace(got) != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s gives %s, %v; want %s", texts, got, err, want)
		}
	}
}

func TestASpreadsheetThatSwappedTheEarlyDaysIsFound(t *testing.T) {
	var damaged, mixed Column
	for day := range 90 {
		date := time.Date(2024, time.January, 1+day, 0, 0, 0, 0, time.UTC)
		mixed.Read(date.AppendFormat(nil, []string{"02/01/2006", time.DateOnly}[day/45]))
		if date.Day() > 12 {
			damaged.Read(date.AppendFormat(nil, "02/01/2006"))
		} else {
			damaged.Read(date.AppendFormat(nil, "2006-02-01"))
		}
	}
	if err := damaged.Settle(""); err == nil || !strings.Contains(err.Error(), "swapped their day and month") || mixed.Settle("") != nil {
		t.Errorf("got %v, and for a column that only changes its form %v", err, mixed.Settle(""))
	}
}
