package survey

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func (w *workplace) init() (found Findings, written *config.Config) {
	w.t.Helper()
	w.dir = w.t.TempDir()
	_, object, _ := strings.Cut(string(w.kith(0, "", "init", "--json")), `{"config"`)
	if err := json.Unmarshal([]byte(`{"config"`+object), &found); err != nil {
		w.t.Fatal(err)
	}
	w.t.Setenv("NEO4J_PASSWORD", w.server.Password)
	written, err := config.Load(filepath.Join(w.dir, "kith.yaml"))
	if err != nil {
		w.t.Fatal(err)
	}
	return found, written
}

const fourCustomers = `Customer 4 {id: i, age: 30 + i}
	Product 3 {name: 'p' + i}
	Customer BOUGHT Product 2`

func TestInitExcludesThoseWhoRefused(t *testing.T) {
	w := newWorkplace(t)
	for _, c := range []struct{ change, excluded, warning string }{
		{"SET n.marketingConsent = [true, false, null, true][n.id]", "1 2", ""},
		{"SET n.optedOut = [true, false, null, false][n.id]", "0", ""},
		{"SET n.email_opt_in = ['Yes ', 'no', '', 'Y'][n.id]", "1 2", ""},
		{"SET n.DO_NOT_CONTACT = ['yes', 'No', '', 'by post'][n.id]", "0 3", ""},
		{"SET n.acceptsMarketing = [1, 0, 1.0, 1][n.id], n.consentDate = [date(), date()][n.id], n.consentSource = 'web'", "1", ""},
		{"SET n.consentStatus = ['GRANTED', 'withdrawn', 'pending', 'granted'][n.id]", "1 2", ""},
		{"SET n.consentedAt = [datetime(), datetime(), datetime()][n.id], n.unsubscribedAt = ['2025-01-01'][n.id]", "0 3", ""},
		{"SET n.consentWithdrawn = n.id = 2, n.newsletter = n.id > 0", "0 2", ""},
		{"SET n.status = ['active', 'Unsubscribed', 'new', 'active'][n.id]", "1", ""},
		{"SET n.`opt-out ${to}` = n.id = 3", "3", ""},
		{"SET n.marketingConsent = n.id = 0", "1 2 3", "leaves out 3 of the 4"},
		{"SET n.cookieConsent = n.id > 0, n.termsAccepted = true, n.gdprConsent = true, n.marketingConsentAt = [date(), null, date(), date()][n.id]", "1", ""},
		{"SET n.emailOptIn = n.id > 0, n.smsConsentAt = [1700000000, null, 1700000001, 1700000002][n.id]", "0 1", ""},
		{"SET n.marketing_channel_consent = n.id > 0, n.allowCommunication = n.id < 3", "0 3", ""},
		{"SET n.consentLevel = ['denied', 'granted', 'granted', 'granted'][n.id]", "0", ""},
		{"SET n.optOut = ['granted'][n.id], n.optOutReason = ['too many'][n.id]", "0", ""},
		{"SET n.emailStatus = ['subscribed', 'not_subscribed', null, 'subscribed'][n.id]", "1 2", ""},
		{"SET n.email = n.id + '@example.com', n.emailVerified = n.id > 1, n.contactName = 'c' + n.id, n:Contact", "", ""},
		{"WITH n WHERE n.id < 3 CREATE (n)-[:HAS_PREFERENCES]->(:Preferences {marketingConsent: n.id > 0, darkMode: true})", "0 3", ""},
		{"CREATE (n)-[:HAS]->(:Inbox {status: ['unsubscribed', 'ok'][n.id]}), (n)-[:HAS]->(:Inbox {doNotEmail: n.id = 2})", "0 2", ""},
		{"CREATE (n)-[:PLACED]->(:Order {promoCode: 'a'}), (n)-[:PLACED]->(:Order)", "", ""},
		{"WITH n WHERE n.id < 2 SET n:Unsubscribed WITH n MATCH (m:Customer {id: 3}) SET m:DoNotContact", "0 1 3", ""},
		{"WITH n WHERE n.id > 0 SET n:OptedIn", "0", ""},
		{"WITH n WHERE n.id < 2 MERGE (c:Channel {name: 'mail'}) CREATE (n)-[:OPTED_OUT_OF]->(c)", "0 1", ""},
	} {
		t.Run(c.change, func(t *testing.T) {
			w.t = t
			w.load(fourCustomers)
			w.cypher("MATCH (n:Customer) " + c.change)
			found, written := w.init()
			source, err := extract.Open(t.Context(), written)
			if err != nil {
				t.Fatal(err)
			}
			defer source.Close()
			picked, err := source.Select(t.Context(), written.Exclude)
			if got := strings.Join(picked.Keys, " "); got != c.excluded || err != nil {
				t.Errorf("%+v excludes %q, want %q (%v)", written.Exclude, got, c.excluded, err)
			}
			if offered := slices.Concat(found.SuggestedTraits, found.NumericProperties); strings.Join(offered, " ") != "age age" || mappingIn(written.Graph) != "Customer.id BOUGHT>Product.name" {
				t.Errorf("it would choose people by %q and %s", offered, mappingIn(written.Graph))
			}
			if got := strings.Join(found.Warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
				t.Errorf("it warns %q, want %q", got, c.warning)
			}
		})
	}
}

func TestInitLeavesToTheUserWhatItCannotRead(t *testing.T) {
	w := newWorkplace(t)
	for change, want := range map[string]string{
		"SET n.marketingExcluded = n.id = 0, n.newsletterCancelled = n.id = 0":                   "n.marketingExcluded, n.newsletterCancelled",
		"SET n.consentNotGiven = n.id = 0, n.gdprErasure = ['granted'][n.id], n.optIn = true":    "n.consentNotGiven, n.gdprErasure",
		"SET n.DoNotBulkEMail = n.id = 0, n.marketingPreference = ['none', 'email'][n.id % 2]":   "n.DoNotBulkEMail, n.marketingPreference",
		"SET n.cookieConsent = true, n.marketingConsent = ['none', 'email'][n.id % 2]":           "n.marketingConsent",
		"SET n.termsConsent = true, n.marketingConsent = [[], ['email']][n.id % 2]":              "n.marketingConsent",
		"SET n.consent = 1 + n.id % 2, n.emailPromotion = n.id % 3, n.optIn = 100000000 + n.id":  "n.consent, n.emailPromotion, n.optIn",
		"SET n.consentAt = ['', '2025-01-01'][n.id % 2], n.mailStoppedAt = 1700000000 + n.id":    "n.consentAt, n.mailStoppedAt",
		"SET n.consentSource = ['web'][n.id], n.`mail ``${x}` = true":                            "n.consentSource, n.'mail ''${x}'",
		"CREATE (n)-[:REVOKED]->(:Consent {marketing: true})":                                    "(n)-[:REVOKED]-(:Consent)",
		"WITH n WHERE n.id = 0 SET n:MarketingExcluded":                                          "n:MarketingExcluded",
		"MERGE (c:Consent {name: 'mail'}) CREATE (n)-[:GAVE]->(c)":                               "(n)-[:GAVE]-(:Consent)",
		"CREATE (n)-[:GAVE]->(:Consent {marketing: true, active: n.id > 0})":                     "m.active in (n)-[:GAVE]-(m:Consent)",
		"CREATE (n)-[:SENT]->(:Form {optIn: true}), (n)-[:SENT]->(:Form {optIn: n.id > 0})":      "m.optIn in (n)-[:SENT]-(m:Form)",
		"CREATE (n)-[:HAS]->(:Settings {mailPaused: n.id = 0}), (n)-[:ON {optOut: 1}]->(:Sheet)": "m.mailPaused in (n)-[:HAS]-(m:Settings), optOut on (n)-[:ON]-(:Sheet)",
	} {
		t.Run(change, func(t *testing.T) {
			w.t = t
			w.load(fourCustomers)
			w.cypher("MATCH (n:Customer) " + change)
			found, written := w.init()
			var asked []string
			for _, match := range regexp.MustCompile(`DECIDE: .* by (.*)\?`).FindAllStringSubmatch(written.Exclude.Cypher, -1) {
				asked = append(asked, match[1])
			}
			if got := strings.Join(asked, ", "); got != want || len(found.Warnings) != len(asked) {
				t.Errorf("it asks about %q, want %q, and warns %q", got, want, found.Warnings)
			}
			if _, err := w.db.Query(t.Context(), written.Exclude.Cypher, nil); err == nil || !strings.Contains(err.Error(), "SyntaxError") {
				t.Errorf("the query gives %v", err)
			}
			if offered := slices.Concat(found.SuggestedTraits, found.NumericProperties); strings.Join(offered, " ") != "age age" || mappingIn(written.Graph) != "Customer.id BOUGHT>Product.name" {
				t.Errorf("it would choose people by %q and %s", offered, mappingIn(written.Graph))
			}
		})
	}
}

func TestNobodyIsAnnouncedUntilTheUserHasDecided(t *testing.T) {
	w, name := newWorkplace(t), servertest.Unique(t)
	w.cypher(`UNWIND range(0, 119) AS i CREATE (:Customer {id: i, marketingExcluded: i % 3 = 0})`)
	w.cypher(`UNWIND range(0, 199) AS i CREATE (p:Product {sku: i}) WITH p, i
		MATCH (u:Customer) WHERE u.id / 30 = i % 4 AND (u.id + i / 4) % 5 < 2 CREATE (u)-[:BOUGHT]->(p)`)
	w.kith(0, "nobody can be announced yet", "init")
	w.cypher("CREATE (a:KithAudience {name: '" + name + "'}) WITH a MATCH (u:Customer) WHERE u.id < 10 CREATE (u)-[:SEED_OF]->(a)")
	const question = "DECIDE: who has refused, going by n.marketingExcluded?"
	w.kith(2, question, "check")
	w.kith(2, question, "sync", "--force")
	w.wantTagged("Community_"+name, 0)

	path := filepath.Join(w.dir, "kith.yaml")
	text, _ := os.ReadFile(path)
	if err := os.WriteFile(path, regexp.MustCompile("`DECIDE.*").ReplaceAll(text, []byte("n.marketingExcluded")), 0o600); err != nil {
		t.Fatal(err)
	}
	w.kith(0, "", "sync")
	w.wantTagged("Community_"+name, 20)
}

func TestInitFindsAnOptOutBeyondItsSample(t *testing.T) {
	w := newWorkplace(t)
	w.load(fourCustomers)
	w.cypher("UNWIND range(4, 10100) AS i CREATE (:Customer {id: i, marketingClicks: i % 5})")
	w.cypher("CREATE (:Customer {id: -1, optedOut: true})")
	if found, _ := w.init(); found.Exclusion == nil || found.Exclusion.Count != 1 || !slices.Contains(found.NumericProperties, "marketingClicks") {
		t.Errorf("it excludes %+v, and found the numbers %q", found.Exclusion, found.NumericProperties)
	}
}

func TestTheFirstSyncAnnouncesNobodyWhoRefused(t *testing.T) {
	w, name := newWorkplace(t), servertest.Unique(t)
	w.cypher(`UNWIND range(0, 119) AS i CREATE (:Customer {id: i, email: i + '@example.com', mobile: '+1 650 253 0' + (100 + i), phoneVerified: true, marketingConsent: i % 3 > 0})`)
	w.cypher(`UNWIND range(0, 199) AS i CREATE (p:Product {sku: i, category: 'c' + i % 4}) WITH p, i
		MATCH (u:Customer) WHERE u.id / 30 = i % 4 AND (u.id + i / 4) % 5 < 2 CREATE (u)-[:BOUGHT]->(p)`)
	w.kith(0, "excluded: 40 who", "init")
	w.cypher("CREATE (a:KithAudience {name: '" + name + "'}) WITH a MATCH (u:Customer) WHERE u.id < 10 CREATE (u)-[:SEED_OF]->(a)")
	if output := w.kith(0, "", "check"); strings.Contains(string(output), "no exclusion") {
		t.Errorf("check misses the exclusion:\n%s", output)
	}
	w.kith(0, "", "sync")
	w.wantTagged("Community_"+name, 20)
	if refused, err := w.db.Exists(t.Context(), "MATCH (n:Community_"+name+" {marketingConsent: false})"); refused || err != nil {
		t.Errorf("somebody who refused is a member (%v)", err)
	}

	path := filepath.Join(w.dir, "kith.yaml")
	text, _ := os.ReadFile(path)
	text = regexp.MustCompile(`# (identifiers:|  - \{property|- \{cypher)`).ReplaceAll(text, []byte("$1"))
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	w.kith(0, `"items":204`, "sync", "--json")
	w.kith(0, `"mobile":"`, "tail", name, "--from-beginning", "--no-follow", "--json")
	if strings.Count(string(text), "\n  - {property: ") != 2 {
		t.Errorf("want the identifiers email and mobile in:\n%s", text)
	}
}

func TestStances(t *testing.T) {
	for want, names := range map[stance]string{
		agrees:    "marketingConsent gdpr_consent hasConsented optIn OPTED_IN accepts_marketing canEmail okToContact marketingAllowed contactable",
		refuses:   "optedOut OPT_OUT optout HasOptedOutOfEmail isUnsubscribed doNotCall DNC noMarketing consentRevoked no_consent notSubscribed suppressed",
		offered:   "newsletter emailMarketing",
		unclear:   "consentNotGiven consentRequired notOptedOut optInPending gdprErasureRequested werbeeinwilligung marketingCookieConsent termsAndOffersConsent",
		doubtful:  "email phoneNo contactName marketingFlag marketingExcluded cannotEmail emailNotAllowed newsletterCancelled subscriptionPlan",
		elsewhere: "cookieConsent termsAcceptedAt privacyPolicyAccepted phoneVerified",
		silent:    "adoption option checkout notes market preferredColour",
	} {
		for name := range strings.FieldsSeq(names) {
			if got := stanceOf(name); got != want {
				t.Errorf("%s has the stance %d, want %d", name, got, want)
			}
		}
	}
}
