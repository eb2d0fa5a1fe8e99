package survey

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
)

// A sketch of a graph has a line for each label, with its count and its properties as
// Cypher in i, and one for each type. "A T B 3" leads from each A to three B, "A T B each"
// gives each B one A, and "A T B few" makes a single relationship.
var (
	labelLine = regexp.MustCompile(`^(\S+) (\d+) (\{.*\})$`)
	typeLine  = regexp.MustCompile(`^(\S+) (\S+) (\S+) (\d+|each|few)$`)
)

func (w *workplace) load(sketch string) {
	w.t.Helper()
	w.cypher("MATCH (n) DETACH DELETE n")
	for line := range strings.Lines(strings.TrimSpace(sketch)) {
		line = strings.TrimSpace(line)
		if m := labelLine.FindStringSubmatch(line); m != nil {
			w.cypher(fmt.Sprintf("UNWIND range(0, %s - 1) AS i CREATE (:%s %s)", m[2], m[1], m[3]))
			continue
		}
		m := typeLine.FindStringSubmatch(line)
		pairs := map[string]string{
			"each": "UNWIND range(0, size(ends) - 1) AS j WITH starts[j * size(starts) / size(ends)] AS a, ends[j] AS b",
			"few":  "WITH starts[0] AS a, ends[1] AS b",
		}[m[4]]
		if pairs == "" {
			pairs = "UNWIND range(0, size(starts) - 1) AS i UNWIND range(1, " + m[4] + ") AS k WITH starts[i] AS a, ends[(i + k * k) % size(ends)] AS b"
		}
		w.cypher(fmt.Sprintf("WITH COLLECT { MATCH (n:%s) RETURN n } AS starts, COLLECT { MATCH (n:%s) RETURN n } AS ends %s CREATE (a)-[:%s]->(b)", m[1], m[3], pairs, m[2]))
	}
}

// mappingIn returns "Label.key", the links, and each entry of items as "VIA,VIA>Label.title", sorted.
func mappingIn(g config.Graph) string {
	var parts []string
	for _, r := range g.Relationships {
		parts = append(parts, r.Type)
	}
	for _, items := range g.Items {
		parts = append(parts, strings.TrimSuffix(strings.Join(items.Via, ",")+">"+items.Label+"."+items.Title, "."))
	}
	slices.Sort(parts)
	return g.Label + "." + g.Key + " " + strings.Join(parts, " ")
}

var schemas = []struct{ name, sketch, want, further, traits, warning string }{
	{
		name: "films and actors",
		sketch: `Person 130 {name: 'p' + i, born: 1940 + i % 50}
			Movie 38 {title: 'm' + i, released: 1990 + i, tagline: 't' + i}
			Person ACTED_IN Movie 2
			Person DIRECTED Movie each
			Person FOLLOWS Person few`,
		want: "Person.name ACTED_IN>Movie.title FOLLOWS", traits: "born",
	},
	{
		name: "ratings, with more actors than users",
		sketch: `User 30 {userId: toString(i), name: 'u' + i}
			Movie 90 {movieId: i, title: 'm' + i, embedding: [0.5, 0.1]}
			Genre 12 {name: 'g' + i}
			Actor:Person 200 {tmdbId: i, name: 'a' + i, born: date('1960-01-01')}
			Director:Person 40 {tmdbId: 1000 + i, name: 'd' + i}
			User RATED Movie 9
			Movie IN_GENRE Genre 2
			Actor ACTED_IN Movie 3
			Director DIRECTED Movie each`,
		want: "User.userId RATED>Movie.title", further: "{via: [RATED, IN_GENRE], label: Genre, title: name}",
	},
	{
		name: "a trading company",
		sketch: `Customer 40 {customerID: 'c' + i, companyName: 'n' + i, country: 'k' + i % 4, phone: '030-00743' + (10 + i)}
			Order 300 {orderID: i, shipName: 's' + i}
			Product 30 {productID: i, productName: 'p' + i}
			Category 8 {categoryID: i, categoryName: 'c' + i}
			Supplier 15 {supplierID: i}
			Employee 12 {employeeID: i, firstName: 'f' + i, title: 'sales'}
			Customer PURCHASED Order each
			Order ORDERS Product 3
			Product PART_OF Category 1
			Supplier SUPPLIES Product each
			Employee SOLD Order each
			Employee REPORTS_TO Employee 1`,
		want: "Customer.customerID PURCHASED,ORDERS>Product.productName PURCHASED,SOLD>Employee.firstName", traits: "country",
		further: "{via: [PURCHASED, ORDERS, PART_OF], label: Category, title: categoryName}",
	},
	{
		name: "questions and answers",
		sketch: `User 47 {uuid: i, display_name: 'u' + i}
			Question 100 {uuid: i, title: 'q' + i}
			Answer 250 {uuid: i}
			Tag 20 {name: 't' + i}
			User ASKED Question each
			User PROVIDED Answer each
			Answer ANSWERED Question 1
			Question TAGGED Tag 2`,
		want: "User.uuid ASKED,TAGGED>Tag.name PROVIDED,ANSWERED,TAGGED>Tag.name PROVIDED,ANSWERED>Question.title",
	},
	{
		name: "short messages, with more replies than follows",
		sketch: `User 41 {screen_name: 'u' + i, followers: i * i % 17}
			Tweet 400 {id: i, text: 't' + i}
			Hashtag 25 {name: 'h' + i}
			User POSTS Tweet each
			User FOLLOWS User 2
			Tweet REPLY_TO Tweet 1
			Tweet MENTIONS User 1
			Tweet TAGS Hashtag 2`,
		want: "User.screen_name FOLLOWS MENTIONS,TAGS>Hashtag.name POSTS,MENTIONS>User POSTS,TAGS>Hashtag.name", traits: "followers",
	},
	{
		name: "crimes",
		sketch: `Person 60 {nhs_no: '117-66-' + (8100 + i), name: 'n' + i % 20, surname: 's' + i % 9}
			Crime 300 {id: i}
			Officer 20 {badge_no: i, surname: 's' + i}
			Address 40 {id: i, name: 'a' + i}
			Phone 60 {phoneNo: i}
			Person KNOWS Person 2
			Person HAS_PHONE Phone each
			Person LIVES_AT Address 1
			Crime OCCURRED_AT Address 1
			Crime INVESTIGATED_BY Officer 1`,
		want: "Person.nhs_no KNOWS LIVES_AT>Address", warning: "an official number",
	},
	{
		name: "payments, known by an address under another name",
		sketch: `Client 40 {login: 'secret' + i + '@example.com', flagged: i % 9 = 0, tags: ['a']}
			Account 50 {id: i}
			Transaction 300 {id: i}
			Merchant 14 {name: 'm' + i}
			SSN 30 {name: 'secret' + i}
			Client HAS_SSN SSN 1
			Client OWNS Account each
			Account PERFORMED Transaction each
			Transaction TO Merchant 1`,
		want: "Client.login HAS_SSN>SSN OWNS,PERFORMED,TO>Merchant.name", traits: "flagged tags", warning: "an e-mail address",
	},
	{
		name: "names that say nothing",
		sketch: `Aa 40 {ref: '555-01-' + (1000 + i)}
			Bb 200 {ref: i}
			Cc 60 {ref: i, name: 'c' + i}
			Dd 12 {ref: i}
			Aa X Bb each
			Bb Y Cc 3
			Cc Z Dd 1
			Cc LIKE Cc 4`,
		want: "Aa.ref X,Y>Cc.name", warning: "an official number or a phone number",
	},
	{
		name: "orders that point at their buyer, under one label for everything",
		sketch: `Entity:Käufer 30 {id: i}
			Entity:Beleg 120 {id: 100 + i}
			Entity:Ware 20 {id: 300 + i, name: 'w' + i}
			Beleg PLACED_BY Käufer 1
			Beleg HOLDS Ware 2`,
		want: "Käufer.id PLACED_BY,HOLDS>Ware.name",
	},
	{
		name: "records that point at a person and a thing",
		sketch: `Person 40 {id: i}
			Stay 200 {id: i}
			Hotel 30 {name: 'h' + i}
			Stay GUEST Person 1
			Stay AT Hotel 1`,
		want: "Person.id GUEST,AT>Hotel.name",
	},
	{
		name: "accounts that a family shares",
		sketch: `Customer 80 {id: i}
			Account 40 {id: i}
			Order 200 {id: i}
			Product 30 {name: 'p' + i}
			Customer BELONGS_TO Account 1
			Account PLACED Order each
			Order CONTAINS Product 2`,
		want: "Customer.id BELONGS_TO,PLACED,CONTAINS>Product.name BELONGS_TO>Account.id",
	},
	{
		name: "nothing but transfers between accounts",
		sketch: `Customer 40 {id: i}
			Account 40 {id: i}
			Customer OWNS Account each
			Account PAID Account 3`,
		want: "Customer.id OWNS,PAID>Account.id",
	},
	{
		name: "seeds with a label, against the names",
		sketch: `Guardian 35 {id: i}
			Guardian:ChessSeed 5 {id: 100 + i}
			Student 60 {id: i}
			Club 12 {name: 'c' + i}
			Guardian PAYS_FOR Club 2
			Student ATTENDS Club 2`,
		want: "Guardian.id PAYS_FOR>Club.name",
	},
	{
		name: "seeds of an audience made in Cypher, against the shape",
		sketch: `Kund 40 {id: i}
			Beställning 200 {id: i}
			Vara 30 {name: 'v' + i}
			KithAudience 1 {name: 'fans'}
			Beställning FÖR Kund 1
			Beställning AV Vara 2
			Kund SEED_OF KithAudience 1`,
		want: "Kund.id FÖR,AV>Vara.name",
	},
}

func TestInitUnderstandsCommonSchemas(t *testing.T) {
	w := newWorkplace(t)
	t.Setenv("NEO4J_PASSWORD", w.server.Password)
	for _, c := range schemas {
		t.Run(c.name, func(t *testing.T) {
			w.t, w.dir = t, t.TempDir()
			w.load(c.sketch)
			terminal, object, _ := strings.Cut(string(w.kith(0, c.warning, "init", "--json")), "{")
			var found Findings
			if err := json.Unmarshal([]byte("{"+object), &found); err != nil {
				t.Fatal(err)
			}
			path := filepath.Join(w.dir, "kith.yaml")
			written, err := config.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			if got := mappingIn(written.Graph); got != c.want || written.Graph.Cypher != "" || len(written.Graph.Traits) > 0 {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
			if got := strings.Join(found.SuggestedTraits, " "); got != c.traits {
				t.Errorf("suggested the traits %q, want %q", got, c.traits)
			}
			text, _ := os.ReadFile(path)
			if len(found.FurtherItems) > 1 || strings.Contains(string(text), "    # - "+c.further) != (c.further != "") || found.Exclusion != nil {
				t.Errorf("want the further items %q and no exclusion in:\n%s", c.further, text)
			}
			for _, place := range []string{string(text), fmt.Sprint(found.Warnings), terminal} {
				if strings.Contains(place, "looks like "+c.warning) != (c.warning != "") || strings.Contains(place, "secret") {
					t.Errorf("want the warning %q and no value in:\n%s", c.warning, place)
				}
			}
			wantEverybodyLinked(t, written)
		})
	}
}

func wantEverybodyLinked(t *testing.T, c *config.Config) {
	t.Helper()
	source, err := extract.Open(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	if reach, faults := source.CheckReach(t.Context()); reach.Linked != reach.Nodes || len(faults) > 0 {
		t.Errorf("%v: %v", reach, faults)
	}
}

func TestSensitiveNames(t *testing.T) {
	for want, names := range map[string]string{
		"an e-mail address":  "email eMail EMAIL_ADDRESS",
		"a phone number":     "phoneNo mobile tel",
		"an official number": "ssn SSN userSSN socialSecurityNumber passport_no nationalId nationalID taxId nhs_no",
		"":                   "userId business destination hotel nationality taxonomy sinceDate",
	} {
		for name := range strings.FieldsSeq(names) {
			if got := sensitiveName(name); got != want {
				t.Errorf("%s looks like %q, want %q", name, got, want)
			}
		}
	}
}
