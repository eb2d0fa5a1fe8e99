//go:build unix

package main

import (
	"bufio"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

//go:embed boosting.py
var boostingScript string

const (
	firstGoal     = "g0"
	forecastShare = 0.02 // of the customers make an audience
)

func audienceSize(customers int) string { return strconv.Itoa(int(forecastShare * float64(customers))) }

// forecast asks who will start on an aisle. F1 compares an audience with those who then did.
func (b *bench) forecast(ctx context.Context) error {
	const one, peer, tenth = "kith search, a forecast", "pandas and LightGBM", "kith search, a forecast on a tenth"
	all := fmt.Sprintf("kith search, %d forecasts", goals)
	dir, err := b.salesOf(b.customers)
	if err != nil {
		return err
	}
	smallDir, err := b.salesOf(b.customers / 10)
	if err != nil {
		return err
	}
	search := func(dir, goal string, customers int) func(context.Context) (sample, error) {
		return func(ctx context.Context) (sample, error) {
			return b.searchWith(ctx, dir, "--items", filepath.Join(dir, "sales.csv"), "--predict", "start", "--goal", filepath.Join(dir, goal),
				"--within", fmt.Sprintf("%dd", horizon), "--size", audienceSize(customers))
		}
	}
	b.table.compare(peer, one)
	b.table.compare(all, one)
	b.table.compare(one, tenth)
	return b.rounds(ctx, []contender{
		{one, search(dir, "goal.csv", b.customers)},
		{peer, func(ctx context.Context) (sample, error) { return b.boosting(ctx, dir) }},
		{all, search(dir, "goals.csv", b.customers)},
		{tenth, search(smallDir, "goal.csv", b.customers/10)},
	})
}

func (b *bench) boosting(ctx context.Context, dir string) (sample, error) {
	truth, err := membersIn(filepath.Join(dir, "truth.csv"), firstGoal)
	if err != nil {
		return sample{}, err
	}
	s, out, err := timed(ctx, b.python, "-c", boostingScript, filepath.Join(dir, "sales.csv"), filepath.Join(dir, "goal.csv"), strconv.Itoa(horizon), audienceSize(b.customers))
	s.f1 = f1(strings.Fields(string(out)), truth)
	return s, err
}

// The lookalike reads neither dates nor amounts. Both audiences have one size, so they write as much.
const (
	undatedConfig = `
graph: {label: User, key: userId, items: [{via: [PLACED, CONTAINS], label: Product, title: productId}]}
audiences: [{name: fans, tag: Fan, seeds: {label: Seed}, excludeSeeds: true, size: %s}]
`
	datedConfig = `
graph: {label: User, key: userId, items: [{via: [PLACED, CONTAINS], label: Product, title: productId, timeProperty: date, weightProperty: amount}]}
audiences: [{name: fans, tag: Fan, predict: start, goal: {label: Goal}, within: %dd, size: %s}]
`
)

func (b *bench) forecastSync(ctx context.Context) error {
	const lookalike, forecast = "dated shop: first kith sync, a list", "dated shop: first kith sync, a forecast"
	s, err := b.startDatedShop(ctx)
	if err != nil {
		return err
	}
	defer s.close()
	b.table.compare(forecast, lookalike)
	return b.rounds(ctx, []contender{
		{lookalike, s.firstSyncOf(fmt.Sprintf(undatedConfig, audienceSize(b.customers)))},
		{forecast, s.firstSyncOf(fmt.Sprintf(datedConfig, horizon, audienceSize(b.customers)))},
	})
}

func (b *bench) startDatedShop(ctx context.Context) (*syncBench, error) {
	dir, err := b.salesOf(b.customers)
	if err != nil {
		return nil, err
	}
	files, err := b.splitIntoOrders(filepath.Join(dir, "sales.csv"))
	if err != nil {
		return nil, err
	}
	return b.startSyncBench(ctx, dir, firstGoal, files)
}

// splitIntoOrders writes the sales as users, orders and products, for Neo4j's importer.
func (b *bench) splitIntoOrders(sales string) ([]imported, error) {
	files := []imported{
		{"--nodes=User", filepath.Join(b.scratch, "users.csv"), "userId:ID(User)"},
		{"--nodes=Product", filepath.Join(b.scratch, "products.csv"), "productId:ID(Product),:LABEL"},
		{"--nodes=Order", filepath.Join(b.scratch, "orders.csv"), ":IGNORE,:ID(Order),date:date"},
		{"--relationships=PLACED", filepath.Join(b.scratch, "orders.csv"), ":START_ID(User),:END_ID(Order),:IGNORE"},
		{"--relationships=CONTAINS", filepath.Join(b.scratch, "lines.csv"), ":START_ID(Order),:END_ID(Product),amount:double"},
	}
	var readErr, linesErr error
	err := cmp.Or(
		writeFile(files[0].path, "user", func(w io.Writer) {
			for person := range b.customers {
				_, _ = fmt.Fprintf(w, "u%d\n", person)
			}
		}),
		writeFile(files[1].path, "product,label", func(w io.Writer) {
			for product := range products {
				label := ""
				if product%aisles == 0 {
					label = "Goal"
				}
				_, _ = fmt.Fprintf(w, "%d,%s\n", product, label)
			}
		}),
		writeFile(files[2].path, "user,order,date", func(orders io.Writer) {
			linesErr = writeFile(files[4].path, "order,product,amount", func(lines io.Writer) { readErr = writeOrders(sales, orders, lines) })
		}))
	return files, cmp.Or(err, linesErr, readErr)
}

// writeOrders makes an order of each run of rows with one customer and day.
func writeOrders(sales string, orders, lines io.Writer) error {
	file, err := os.Open(sales)
	if err != nil {
		return err
	}
	defer file.Close()
	rows, order, open := bufio.NewScanner(file), 0, [2]string{}
	for rows.Scan(); rows.Scan(); {
		cells := strings.Split(rows.Text(), ",")
		if visit := [2]string{cells[0], cells[3]}; visit != open {
			order, open = order+1, visit
			_, _ = fmt.Fprintf(orders, "%s,%d,%s\n", visit[0], order, visit[1])
		}
		_, _ = fmt.Fprintf(lines, "%d,%s,%s\n", order, cells[1], cells[2])
	}
	return rows.Err()
}
