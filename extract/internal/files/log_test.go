package files

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

func purchaseAsText(key, title string, day graph.Day, amount float64) string {
	return fmt.Sprintf("%s,%s,%s,%g", key, title, graph.DateOf(day).Format(time.DateOnly), amount)
}

func logAsText(g *graph.Graph) string {
	if g == nil {
		return ""
	}
	var rows []string
	log := graph.LogOf(g)
	for node := range g.Len() {
		for _, p := range log.Of(node) {
			rows = append(rows, purchaseAsText(g.Key(int32(node)), log.Titles[p.Item], p.Day, float64(p.Amount)))
		}
	}
	slices.Sort(rows)
	return strings.Join(rows, " ")
}

func (f Files) writtenLog(t *testing.T) Files {
	t.Helper()
	f.Dated, f.Items, f.Goal = true, slices.Clone(f.Items), writeTestFile(t, "goal.csv", f.Goal)
	for i, content := range f.Items {
		f.Items[i] = writeTestFile(t, "items"+strings.Repeat("2", i)+".csv", content)
	}
	return f
}

func oldMacWorkbook() string {
	book := excelize.NewFile()
	must(0, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
	must(0, book.SetSheetRow("Sheet1", "A1", &[]any{"node", "item", "date"}))
	must(0, book.SetSheetRow("Sheet1", "A2", &[]any{"a", "tea", 43860.5}))
	return must(book.WriteToBuffer()).String()
}

func TestLogs(t *testing.T) {
	const (
		plain   = "a,tea,2024-01-31,1 b,jam,2024-02-01,1"
		amounts = "a,tea,2024-01-31,2.5 b,jam,2024-02-01,-29"
		oneItem = "a,items,2024-01-31,2.5 b,items,2024-02-01,-29"
		either  = "node,item,time\na,tea,03/04/2024\n"
	)
	type row struct {
		Node string    `parquet:"customer_id"`
		At   time.Time `parquet:"ordered_at"`
		Item string    `parquet:"sku"`
	}
	last := time.Date(2024, 1, 31, 23, 0, 0, 0, time.UTC)
	columns := func(list string) func(*Files) { return func(f *Files) { f.ItemColumns = []string{list} } }
	for name, c := range map[string]fileCase{
		"plain":     itemCase("node,item,weight,time\na,tea,2.5,2024-01-31\nb,jam,-29,2024-02-01\n", amounts),
		"no header": itemCase("a,tea,2024-01-31\nb,jam,2024-02-01\n", plain),
		"MovieLens": itemCase("a\ttea\t2.5\t1706711400\nb\tjam\t-29\t1706797800\n", amounts).warns("column 4 as the time"),
		"CDNOW":     itemCase(" a 20240131  2.50\n b 20240201 -29.00\n", oneItem).warns("column 3 as the weight"),
		"Square": itemCase("Date,Time,Item,Net Sales,Customer ID\n2024-01-31,14:30:00,tea,$2.50,a\n2024-02-01,09:00:00,jam,-$29.00,b\n2024-02-01,09:00:00,jam,$1.00,\n", amounts).
			warns("a row that has no node was skipped"),
		"Superstore":    itemCase("Order ID;Ship Date;Order Date;Customer ID;Product ID;Sales\no1;05.02.2024;31.01.2024;a;tea;2,5\no2;05.02.2024;01.02.2024;b;jam;-29\n", amounts),
		"Online Retail": itemCase("InvoiceNo,StockCode,Quantity,InvoiceDate,UnitPrice,CustomerID\n1,tea,2.5,2024-01-31 08:26:00,1,a\nC2,jam,-29,2024-02-01 08:26:00,1,b\n", amounts).warns("weight=UnitPrice"),
		"Shopify": itemCase("Email,Total,Created at,Lineitem sku\na,9,2024-01-31 23:06:04 -0700,tea\na,,2024-01-31 23:06:04 -0700,jam\n", "a,jam,2024-01-31,0 a,tea,2024-01-31,9").
			warns("counts as 0"),
		"an order's total": itemCase("order_id,node,item,time,total,price\n"+strings.Repeat("1,a,tea,2024-01-31,8,1\n", 6)+"2,b,jam,2024-02-01,1,1\n",
			strings.Repeat("a,tea,2024-01-31,1 ", 5)+plain).warns("weight=total"),
		"a parcel's weight":  itemCase("order_id,node,item,time,weight,row_total\n1,a,tea,2024-01-31,8,2.5\n2,b,jam,2024-02-01,1,-29\n", amounts).warns("weight=weight"),
		"no item in any row": itemCase("node,sku,time\na,,2024-01-31\n", "!1 of 1 rows have no item"),
		"two times":          itemCase("node,item,sent_at,paid_at\na,tea,2024-01-31,2024-02-01\n", "!--item-columns node=node,item=item,time=sent_at"),
		"unknown names":      itemCase("wer,was,wann\na,tea,2024-01-31\nb,jam,2024-02-01\n", plain).warns("as a header"),
		"no products":        itemCase("customer,date,amount\na,2024-01-31,2.5\nb,2024-02-01,-29\n", oneItem),
		"orders":             itemCase("order_id,customer_id,order_date,total\n7,a,2024-01-31,2.5\n8,b,2024-02-01,-29\n", oneItem),
		"unknown numbers":    itemCase("node,item,time,eur\na,tea,2024-01-31,3\nb,jam,2024-02-01,4\n", plain).warns("--item-columns node=node,item=item,weight=eur,time=time"),
		"Parquet":            itemCase(parquetText(row{"a", last, "tea"}, row{"b", last.Add(time.Hour), "jam"}), plain),
		"xlsx":               itemCase(workbookText(sheet{"items", [][]any{{"node", "item", "date"}, {"a", "tea", last}, {"b", "jam", "1-Feb-24"}}}), plain),
		"xlsx from 1904":     itemCase(oldMacWorkbook(), "a,tea,2024-01-31,1"),

		"in order":     itemCase("w,x,y,z\n20240131,tea,a,7\n20240201,jam,b,7\n", plain).with(columns("y,x,-,w")),
		"by name":      itemCase("\"At, UTC\",x,y,z\n45322,tea,a,2.5\n45323,jam,b,-29\n", oneItem).with(columns(`node=y,item=-,weight=z,time="At, UTC"`)),
		"a wrong role": itemCase(either, "!give each of node=").with(columns("node=node,date=time")),

		"the order shows late": itemCase("node,item,time\n"+strings.Repeat("b,jam,02/01/2024\n", 20000)+"a,tea,01/31/2024\n", "a,tea,2024-01-31,1"+strings.Repeat(" b,jam,2024-02-01,1", 20000)).
			warns("far more rows"),
		"no order shows":     itemCase(either, "!--date-order dmy"),
		"the order is given": itemCase(either, "a,tea,2024-03-04,1").with(func(f *Files) { f.DateOrder = "mdy" }),
		"both orders":        itemCase(either+"a,tea,13/04/2024\na,tea,04/13/2024\n", "!write them all alike"),
		"one unread":         itemCase("node,item,time\na,tea,2024-01-31\nc,tea,soon\nb,jam,2024-02-01\n", plain).warns(`such as \"soon\"`),
		"most unread":        itemCase("node,item,time\na,tea,17\nb,jam,18\n", `!no date that can be read in the column time, such as "17"`),
		"no time":            itemCase("node,item\na,tea\n", "!no column holds dates"),
		"beside an undated":  itemCase("node,item,time\na,tea,2024-01-31\nb,jam,2024-02-01\n", plain).with(func(f *Files) { f.Items = append(f.Items, "node,tag\nc,red\n") }),
		"all undated":        itemCase("node,item\na,tea\n", "!no file of --items has a column of dates").with(func(f *Files) { f.Items = append(f.Items, "node,tag\nc,red\n") }),
	} {
		t.Run(name, func(t *testing.T) {
			log := captureFileLog(t)
			g, audiences, err := c.writtenLog(t).Read(t.Context())
			c.check(t, logAsText(g), err, log.String())
			if err == nil && !reflect.DeepEqual(audiences, []Audience{{Name: "community"}}) {
				t.Errorf("the audiences are %+v", audiences)
			}
		})
	}
}

func TestALookalikeTakesTheColumnsOfALog(t *testing.T) {
	const content = "who,what,when\na,tea,soon\n"
	checkItemFiles(t, map[string]fileCase{
		"in order":  itemCase(content, "a>tea").with(func(f *Files) { f.ItemColumns = []string{"who,what,-,when"} }),
		"by name":   itemCase(content, "a>tea").with(func(f *Files) { f.Columns = []string{"item=what", "node=who", "time=when"} }),
		"one named": itemCase(content, "a>tea").with(func(f *Files) { f.Columns = []string{"node=who"} }).warns("as the item"),
		"no item":   itemCase(content, "!lack the node or the item").with(func(f *Files) { f.Columns = []string{"node=who", "item=-"} }),
	})
}

var twoLogs = Files{
	Items: []string{
		"node,item,weight,time\na,tea,$2.50,31/01/2024 14:30\na,tea,(1),01/02/2024 09:00\nb,jam,,01/02/2024 10:00\nb,jam,1,soon\n",
		"node,item,time\nb,tea,1706711400\n",
	},
	Goal: "item,audience\ntea,drinks\nmate,drinks\ntea,drinks\njam,food\n",
}

const twoLogsAsText = "a,tea,2024-01-31,2.5 a,tea,2024-02-01,-1 b,jam,2024-02-01,0 b,tea,2024-01-31,1"

func wantGoalsOfTwoLogs(t *testing.T, audiences []Audience, titleOf func(item int64) string) {
	t.Helper()
	var got string
	for _, a := range audiences {
		got += fmt.Sprint(a.Name, " ", a.Goal.Named, a.Goal.Warnings)
		for _, item := range a.Goal.Items {
			got += " " + titleOf(item) + ","
		}
	}
	if want := `drinks 2 [items of the goal that no dated row has: 1, such as "mate"; ids must match those of --items exactly] tea, tea,food 1 [] jam,`; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAGoalPicksItemsOfEveryKind(t *testing.T) {
	captureFileLog(t)
	g, audiences, err := twoLogs.writtenLog(t).Read(t.Context())
	if got := logAsText(g); err != nil || got != twoLogsAsText {
		t.Fatalf("got %s, %v", got, err)
	}
	wantGoalsOfTwoLogs(t, audiences, func(item int64) string { return graph.LogOf(g).Titles[item] })
}

func TestTheLogOnSparkIsTheOneInMemory(t *testing.T) {
	job := must(spark.Start(t.Context(), config.Spark{URL: servertest.Spark(t).URL, WorkDir: t.TempDir()}))
	defer job.Close()
	f, l, log := twoLogs.writtenLog(t), oncluster.Loader{Job: job}, captureFileLog(t)
	source := must(sourceOf(l, must(f.loadPairs(l, must(f.format())))))
	rows := must(job.Query(fmt.Sprintf("SELECT key, title, day, w, b FROM %s JOIN %s AS people ON people.id = a JOIN %s AS items ON items.id = b ORDER BY 1, 2, 3",
		source.Log, source.People, source.LogTitles)))
	got, titles := make([]string, rows.Len), map[int64]string{}
	for i := range got {
		got[i], titles[rows.Ints[4][i]] = purchaseAsText(rows.Texts[0][i], rows.Texts[1][i], graph.Day(rows.Ints[2][i]), rows.Floats[3][i]), rows.Texts[1][i]
	}
	if strings.Join(got, " ") != twoLogsAsText || !strings.Contains(log.String(), "soon") {
		t.Errorf("got %s, and logged %s", got, log)
	}
	_, audiences, err := f.Upload(job)
	if err != nil {
		t.Fatal(err)
	}
	wantGoalsOfTwoLogs(t, audiences, func(item int64) string { return titles[item] })
}
