package files

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const bought = "a>jam a>tea b>tea"

// orders writes three purchases below a header, where P stands for the person, I for the item, O for the order and N for the row.
func orders(header, form string) string {
	for i, line := range [][3]string{{"a", "tea", "1"}, {"a", "jam", "1"}, {"b", "tea", "2"}} {
		header += "\n" + strings.NewReplacer("P", line[0], "I", line[1], "O", line[2], "N", fmt.Sprint(i+1)).Replace(form)
	}
	return header + "\n"
}

func (c fileCase) named(list string) fileCase {
	return c.with(func(f *Files) { f.ItemColumns = []string{list} })
}

func (c fileCase) dropping(list string) fileCase {
	return c.with(func(f *Files) { f.DropRows = []string{list} })
}

func TestANameSettlesAWideTablesColumns(t *testing.T) {
	cases := map[string]fileCase{}
	for header, form := range map[string]string{
		"email,product": "P,I",
		"household_id,store_id,basket_id,product_id":             "P,sN,O,I",
		"Name,Email,Lineitem name,Lineitem sku,Vendor,Employee":  "#O,P,x,I,z,eO",
		"event_name,user_id,user_pseudo_id,item_id,item_name":    "purchase,,P,I,x",
		"order-item-id,buyer-name,buyer-email,product-name,sku":  "7N,x,P,y,I",
		"Category,Item,SKU,Customer Name,Customer ID,Employee":   "c,I,kN,x,P,e",
		"Source,Customer,Items,product_id,sku":                   "web,P,N,I,k-I",
		"Member_number,Date,itemDescription":                     "P,21-07-2015,I",
		"Row ID,Customer ID,Sales Person ID,Product ID,Category": "N,P,sN,I,c",
	} {
		cases[header] = itemCase(orders(header, form), bought)
	}
	cases["Source,Customer,Items,product_id,sku"] = cases["Source,Customer,Items,product_id,sku"].warns("ignored the numbers")
	maps.Copy(cases, map[string]fileCase{
		"two remain":      itemCase(orders("id,Kunde,Artikel,created_at", "N,P,I,2024-01-31"), bought).warns(`took \"Artikel\" as the item`),
		"three remain":    itemCase(orders("id,Kunde,Filiale,Artikel", "N,P,x,I"), `!which of "id", "Kunde", "Filiale", "Artikel" is the node; name the columns, as in --item-columns node=Kunde,item=Filiale`),
		"only a store":    itemCase(orders("customer_id,store_id,Description", "P,sO,I"), "!is the item;"),
		"two people":      itemCase(orders("user_id,customer_id,sku", "O,N,I"), `!both "user_id" and "customer_id" could be`),
		"two items":       itemCase(orders("customer,item_id,product_id", "P,N,I"), "!--item-columns node=customer,item=product_id"),
		"no product":      itemCase(orders("customer_id,order_date,revenue", "P,2024-01-31,N"), "!--item-columns node=customer_id,item=NAME"),
		"orders alone":    itemCase(orders("order_id,product_id,reordered", "O,I,0"), "!join this file"),
		"baskets":         itemCase(orders("basket,product", "O,I"), "1>jam 1>tea 2>tea").warns("unless orders are the nodes"),
		"a line's number": itemCase("Email,SKU,Item #\na,tea,1\na,jam,2\nb,oat,1\nb,tea,2\n", "!--item-columns node=Email,item=SKU"),
		"bills":           itemCase(orders("legislator_id,bill_id", "P,I"), bought),
		"events":          itemCase(orders("user,event_type,date", "P,I,2024-01-31"), bought).warns("as the item"),
		"codes":           itemCase(orders("patient,icd9,date", "P,O.5,2024-01-31"), "a>1.5 b>2.5").warns("as the item"),
		"padded":          itemCase("customer,item_1,item_2\na,tea,jam\nb,tea,\nc,jam,tea\nd,tea,oat\n", "!each row has several items"),
		"a list":          itemCase("Customer,Product(s)\na,\"2× tea, 1× jam\"\nb,1× jam\n", "!several items in a cell"),
		"variants":        itemCase("customer,product\na,\"tea, red\"\nb,\"jam, red\"\n", "a>tea, red b>jam, red"),
		"named":           itemCase(orders("customer,\"Who, else\",sku,what,value", "x,P,y,I,soon"), bought).named(`node="Who, else",item=what`),
		"a list as told":  itemCase("who,what\na,\"tea, jam\"\nb,jam\n", "a>tea, jam b>jam").named("node=who,item=what"),
	})
	checkItemFiles(t, cases)
}

func TestNothingInAnUnusedColumnStopsTheRead(t *testing.T) {
	cases := map[string]fileCase{}
	for name, note := range map[string]string{"a quoted word": `"Big" pan`, "an open quote": `"Big pan`, "a zero": "a\x00b", "inches": `12" pan"`} {
		for _, delimiter := range []string{",", "\t"} {
			text := strings.ReplaceAll("customer,note,product\na,NOTE,tea\na,x,jam\nb,\"y\",tea\n", ",", delimiter)
			cases[name+delimiter] = itemCase(strings.Replace(text, "NOTE", note, 1), bought)
		}
	}
	cases["quotes in two rows"] = itemCase("customer\tnote\tproduct\na\t\"Big\ttea\na\t12\"\tjam\nb\t\ttea\n", bought)
	cases["a broken letter"] = itemCase("customer,note,product\né,\xc3,tea\nb,\x81,tea\n", "b>tea é>tea").warns("Windows-1252")
	checkItemFiles(t, cases)
}

// shopify has each order's status on its first row alone.
const shopify = "Name,Email,Financial Status,Lineitem sku,Vendor,Receipt Number\n#1,a,paid,tea,x,\n#1,a,,jam,,\n#2,c,refunded,tea,,\n#2,c,,oat,y,\n#3,b,paid,tea,,\n"

// rowCases hold on Spark too, where the warnings have other words.
var rowCases = map[string]fileCase{
	"guests":          itemCase(orders("order_id,customer,product", "O,P,I")+"3,,tea\n4,b,\n", bought).warns("no node"),
	"totals":          itemCase(orders("customer,product,value", "P,I,$1.50")+"Total,,$4.50\n", "a>jam:1.5 a>tea:1.5 b>tea:1.5").warns("no item"),
	"mostly guests":   itemCase("user_id,user_pseudo_id,sku\n,a,tea\n,a,jam\n7,b,tea\n", "!--item-columns node=user_pseudo_id,item=sku, or leave those rows out with --drop-rows user_id="),
	"guests dropped":  itemCase("user_id,sku\n,tea\n,jam\nb,tea\n", "b>tea").dropping("user_id="),
	"continued":       itemCase(strings.Replace(shopify, "#1,a,,", "#1,,,", 1), "!continue an order whose first row does"),
	"a status":        itemCase(shopify, bought+" c>oat c>tea").warns("--drop-rows 'Financial Status=refunded'"),
	"an order goes":   itemCase(shopify, bought).dropping("financial status=Refunded,voided"),
	"its line goes":   itemCase(shopify, "a>jam b>tea").dropping("Vendor=x,Financial Status=refunded"),
	"a line goes":     itemCase(orders("order_id,customer,sku,reason", "O,P,I,")+"3,b,oat,broken\n3,b,rye,\n", "a>jam a>tea b>rye b>tea").dropping("reason=*"),
	"no such column":  itemCase(shopify, `!did you mean "Financial Status"`).dropping("Financial Statu=refunded"),
	"returns":         itemCase(orders("customer,sku,Qty", "P,I,1")+"b,oat,-1\n", "a>jam a>tea b>oat b>tea").warns("weight=Qty; or to leave them out, give --drop-rows 'Qty=-*'"),
	"returns go":      itemCase(orders("customer,sku,Qty", "P,I,1")+"b,oat,-1\n", bought).dropping("Qty=-*").named("customer,sku"),
	"returns undo":    itemCase("customer,sku,value\na,tea,59.85\na,tea,-19.95\na,tea,(39.90)\nb,tea,3\nb,tea,-1\n", "b>tea:2"),
	"two signs":       itemCase("customer,sku,value\na,tea,$1\nb,tea,2 €\n", `!two currencies, "$" and "€"`),
	"two currencies":  itemCase("customer,sku,value,currency\na,tea,1,EUR\nb,tea,2,USD\n", "!--drop-rows currency=USD, or read no amounts with --item-columns node=customer,item=sku,weight=-"),
	"the guests' id":  itemCase(orders("customer,sku", "P,I")+strings.Repeat("0,tea\n", 30), "0>tea "+bought).warns("--drop-rows customer=0"),
	"an empty weight": itemCase("customer,sku,value\na,tea,\nb,tea,2\n", "a>tea:1 b>tea:2").warns("counts as 1"),
}

func TestRowsThatAreNoPurchases(t *testing.T) {
	checkItemFiles(t, rowCases)
	const header = "order_id,customer,sku\n"
	filler := strings.Repeat("1,abc,tea\n", 1<<18/10) // fills the first chunk
	checkItemFiles(t, map[string]fileCase{
		"across two chunks": itemCase(header+filler+"1,,jam\n", "!continue an order"),
		"with no order":     itemCase(header+strings.Repeat("1,a,tea\n,,jam\n2,b,tea\n", 3), "!continue an order"),
		"a negative rating": itemCase("customer,sku,weight\na,tea,-1\n", "!--drop-rows 'weight=-*'"),
		"no column":         itemCase(shopify, "!COLUMN=VALUE").dropping("refunded"),
	})
}

func TestRowsOnSparkAreThoseInMemory(t *testing.T) {
	job := must(spark.Start(t.Context(), config.Spark{URL: servertest.Spark(t).URL, WorkDir: t.TempDir()}))
	defer job.Close()
	for name, c := range rowCases {
		t.Run(name, func(t *testing.T) {
			var summaries []tabular.Summary
			c.Items, c.Seeds = []string{writeTestFile(t, "items.csv", c.Items[0])}, "unread"
			c.OnRead = func(_, _ string, s tabular.Summary) { s.Parts, summaries = 0, append(summaries, s) }
			l, log, got := oncluster.Loader{Job: job}, captureFileLog(t), ""
			files, err := c.loadPairs(l, must(c.format()))
			if err == nil {
				source := must(sourceOf(l, files))
				weight := map[bool]string{true: "concat(':', regexp_replace(string(float(sum(w))), '[.]0$', ''))", false: "''"}[source.Kinds[0].Weighted]
				got = strings.Join(l.Query(fmt.Sprintf("SELECT concat(key, '>', title, %s) FROM %s JOIN %s AS p ON p.id = a JOIN %s AS i ON i.id = b GROUP BY key, title ORDER BY 1",
					weight, source.Kinds[0].Relation, source.People, source.Kinds[0].Titles)).Texts[0], " ")
			}
			c.check(t, got, err, log.String())
			if _, _, err := c.readGraph(t.Context(), must(c.format()), maxFileNodes); err == nil {
				if summaries[0].Parts, summaries[1].Parts = 0, 0; !reflect.DeepEqual(summaries[0], summaries[1]) {
					t.Errorf("on Spark and in memory: %+v", summaries)
				}
			}
		})
	}
}

func TestTheSummarySaysWhatWasTaken(t *testing.T) {
	captureFileLog(t)
	got := map[string]tabular.Summary{}
	_, _, err := Files{
		Items: []string{writeTestFile(t, "items.csv", shopify+"#4,,paid,tea,,\n#5,b,paid,NA,,\n")}, Seeds: writeTestFile(t, "seeds.csv", "a\nb\na\n"),
		DropRows: []string{"3=refunded"}, OnRead: func(_, role string, s tabular.Summary) { got[role] = s },
	}.Read(t.Context())
	want := map[string]tabular.Summary{
		"items": {Parts: 1, Rows: 7, Columns: map[string]string{"node": "Email", "item": "Lineitem sku"}, Skipped: map[string]int{"dropped": 2, "no node": 1, "missing value": 1}},
		"seeds": {Parts: 1, Rows: 3, Columns: map[string]string{"node": "column 1"}, Skipped: map[string]int{}},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestOneTableInParts(t *testing.T) {
	type row struct{ Customer, SKU string }
	type person struct{ Customer string }
	const first, second = "customer,sku\na,tea\na,jam\n", "sku;note;customer\ntea;;b\n"
	book := workbookText(sheet{"Notes", [][]any{{"by Ash"}}}, sheet{"2023", [][]any{{"customer", "sku"}, {"a", "tea"}, {"a", "jam"}}}, sheet{"2024", [][]any{{"sku", "customer"}, {"tea", "b"}}})
	for name, c := range map[string]struct {
		files         map[string]string
		items, edges  string
		want, warning string
	}{
		"a folder":           {map[string]string{"1.csv": first, "x/2.csv.gz": gzipText(second), "3.csv": "", "_SUCCESS": "x", ".1.crc": "x", "README.md": "x"}, ".", "", bought, ""},
		"a pattern":          {map[string]string{"o1.csv": first, "o2.parquet": parquetText(row{"b", "tea"}), "seeds.csv": "a\n"}, "o*", "", bought, ""},
		"no headers":         {map[string]string{"1": "a,tea\na,jam\n", "2": "b,tea\n"}, ".", "", bought, ""},
		"partitions":         {map[string]string{"sku=tea/1": parquetText(person{"a"}, person{"b"}), "sku=jam/1": parquetText(person{"a"})}, ".", "", bought, ""},
		"another table":      {map[string]string{"1.csv": first, "2.csv": "node\na\n"}, ".", "", "!leave it out with a pattern", ""},
		"a later weight":     {map[string]string{"1.csv": first, "2.csv": "customer,sku,weight\nb,tea,0\n"}, ".", "", "!which the first part lacks", ""},
		"the sheet of items": {map[string]string{"b.xlsx": workbookText(sheet{"A", [][]any{{"customer", "signup_date", "city"}, {"a", "2024-01-31", "x"}}}, sheet{"B", [][]any{{"email", "sku"}, {"b", "tea"}}})}, "b.xlsx", "", "b>tea", "took the sheet"},
		"a Delta table":      {map[string]string{"1.csv": first, "_delta_log/0.json": "{}"}, "*.csv", "", "!Delta table", ""},
		"no match":           {map[string]string{"1.csv": first}, "*.tsv", "", "!no such file", ""},
		"by the shell":       {map[string]string{"jan.csv": first, "feb.csv": first}, "jan.csv", "feb.csv", "!a pattern in quotes", ""},
		"sheets":             {map[string]string{"b.xlsx": book}, "b.xlsx/*", "", bought, `passed over the sheet \"Notes\"`},
		"a sheet":            {map[string]string{"b.xlsx": book}, "b.xlsx/2024", "", "b>tea", ""},
		"sheets, untold":     {map[string]string{"b.xlsx": book}, "b.xlsx", "", "a>jam a>tea", "'b.xlsx/*'"},
		"edges":              {map[string]string{"1.csv": "from,to\na,b\n", "2.csv": "to,from\nb,c\n"}, "", "*.csv", "a~b b~c", ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			for path, content := range c.files {
				must(0, os.MkdirAll(filepath.Dir(path), 0o700))
				must(0, os.WriteFile(path, []byte(content), 0o600))
			}
			log := captureFileLog(t)
			g, _, err := Files{Edges: c.edges, Items: strings.Fields(c.items)}.readGraph(t.Context(), tabular.Spec{}, maxFileNodes)
			got := holdingsAsText(g)
			if c.items == "" {
				got = edgesAsText(g)
			}
			fileCase{want: c.want, warning: c.warning}.check(t, got, err, log.String())
		})
	}
}

func TestJoiningIDs(t *testing.T) {
	const text = "customer,sku\nA@x,Tea\n7.0,tea\n7,K1\nCG-1,1e+05\nb@X,100000\nB@x,K1\n"
	join := func(f *Files) { f.JoinIDs = true }
	checkItemFiles(t, map[string]fileCase{
		"apart":  itemCase("customer,sku\nA@x,tea\na@x,tea\n", "A@x>tea a@x>tea").warns("--join-ids"),
		"joined": itemCase(text, "7>K1 7>tea CG-1>100000 a@x>tea b@x>100000 b@x>K1").with(join),
	})
	checkAudienceFiles(t, map[string]fileCase{
		"seeds":   seedCase("node\nA\n7.0\nash row\nQ\n", "community: 7 Ash Row Q a").with(join),
		"weights": weightCase("node,weight\nA,1\na,2\n", "community: a=3").with(join),
	})
}

func TestNamingTheSeedsColumns(t *testing.T) {
	const list = "ID,Email,Sponsor,Segment\n7,a,b,Home Office\n8,b,a,Corporate\n"
	named := func(list string) func(*Files) { return func(f *Files) { f.SeedColumns = list } }
	checkAudienceFiles(t, map[string]fileCase{
		"a bad name":      seedCase("Email,Segment\na,Home Office\n", "!in the column Segment; use up to 64 of A-Z, a-z, 0-9, _ and -, with a letter or a digit first, or give --seed-columns node=Email,audience=-"),
		"the node":        seedCase(list, "community: a b").with(named("node=Email")),
		"both":            seedCase(list, "7: b 8: a").with(named("node=Sponsor,audience=ID")),
		"beside another":  {Files: Files{Seeds: list, NotSeeds: "node,Segment\n7,Corporate\n", SeedColumns: "Email"}, want: "community: a b -7"},
		"a row of totals": seedCase("node,audience\na,x\nTotal,\n", "x: a").warns("was skipped"),
		"a wrong role":    seedCase(list, "!give each of node=NAME,audience=NAME").with(named("node=Email,item=ID")),
	})
	captureFileLog(t)
	f := twoLogs
	f.Goal, f.GoalColumns = "Title,Gift,Group\ntea,jam,Hot drinks\n", "item=Title"
	if _, audiences, err := f.writtenLog(t).Read(t.Context()); err != nil || len(audiences) != 1 || len(audiences[0].Goal.Items) != 2 {
		t.Errorf("got %+v, %v", audiences, err)
	}
}

func TestWorkbooksAsTheyAreSaved(t *testing.T) {
	text := func(value string) string { return `<c t="inlineStr"><is><t>` + value + `</t></is></c>` }
	number := func(value string) string { return `<c><f>A1</f><v>` + value + `</v></c>` }
	book := func(rows ...string) string {
		return zipOfSheet("<worksheet><sheetData><row>" + text("customer") + text("sku") + text("value") + "</row><row" + strings.Join(rows, "</row><row") + "</row></sheetData></worksheet>")
	}
	filtered := book(">"+text("a")+text("tea")+number("1"), ` r="9" hidden="1">`+text("b")+text("tea")+number("1"))
	thousands := book(">"+text("a")+text("tea")+number("2.125"), ">"+text("b")+text("tea")+text("1.596"))
	hidden := func(use string) func(*Files) { return func(f *Files) { f.HiddenRows = use } }
	checkItemFiles(t, map[string]fileCase{
		"whole numbers": itemCase(book(">"+number("1001.0")+text("2.0")+number("1"), ">"+number("1.2345001E7")+number("1234567890123456789")+number("1")),
			"1001>2.0:1 12345001>1234567890123456789:1"),
		"a filter":           itemCase(filtered, "a>tea:1 b>tea:1").warns("--hidden-rows skip"),
		"its rows are meant": itemCase(filtered, "a>tea:1 b>tea:1").with(hidden("read")),
		"they are not":       itemCase(filtered, "a>tea:1").with(hidden("skip")),
		"a text as amount":   itemCase(thousands, `!row 3: the mark in the weight "1.596"`),
		"its mark is named":  itemCase(thousands, "a>tea:2.125 b>tea:1596").with(func(f *Files) { f.Decimal = "comma" }),
		"rich text":          itemCase(book(`><c t="inlineStr"><is><r><t>a_x005F_</t></r><r><t>b</t></r><rPh><t>no</t></rPh></is></c>`+text("tea")+number("1")), "a_b>tea:1"),
	})
}

func TestACodePageAppliesOnlyToWhatIsNotUTF8(t *testing.T) {
	ascii := "from,to\n" + strings.Repeat("a,b\n", 1<<15)
	page := func(name string) func(*Files) { return func(f *Files) { f.Encoding = name } }
	checkEdgeFiles(t, map[string]fileCase{
		"UTF-8, late":      edgeCase(ascii+"a,Ольга\n", "a~b a~Ольга").with(page("windows-1251")),
		"the page, late":   edgeCase(ascii+encodeText(charmap.Windows1251, "a,Ольга\n"), "a~b a~Ольга").with(page("windows-1251")),
		"UTF-8 by chance":  edgeCase(encodeText(simplifiedchinese.GBK, "a,谢伟\n"+strings.Repeat("a,b\n", 2000)+"a,王芳\n"), "a~b a~王芳 a~谢伟").with(page("gbk")),
		"UTF-16, no mark":  edgeCase(encodeText(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "가,b\n가,c\n"), "b~가 c~가"),
		"a real U+FFFD":    edgeCase("a,b\ufffd\n", "a~b\ufffd"),
		"against its mark": edgeCase("\ufeffa,Ольга\n", "a~Ольга").with(page("windows-1251")),
	})
}

func TestWeightsOfRepeatedRowsAddUpExactly(t *testing.T) {
	const times = freeRows/2 + 1<<19
	checkItemFiles(t, map[string]fileCase{
		"condensed": itemCase("node,item,weight\n"+strings.Repeat("a,b,.5\nc,b,3\n", times), fmt.Sprint("a>b:", float32(times/2), " c>b:", float32(3*times))),
	})
}
