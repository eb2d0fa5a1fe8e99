package extract_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kith/kith/extract"
)

func ExampleFiles_Read() {
	files := extract.Files{Items: []string{"testdata/example/purchases.csv"}, Seeds: "testdata/example/seeds.csv"}
	g, audiences, err := files.Read(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.Len(), "customers hold", g.Items(), "products")
	fmt.Println(audiences[0].Name, audiences[0].Seeds)
	// Output:
	// 2 customers hold 2 products
	// runners [c1]
}
