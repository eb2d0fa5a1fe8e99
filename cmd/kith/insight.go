package main

import (
	"fmt"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector"
)

func liftText(lift compute.Lift) string {
	return fmt.Sprintf("%.1fx (%.1f-%.1f)", lift.Value, lift.Low, lift.High)
}

func liftCell(a connector.AudienceReport) string {
	switch {
	case a.Lift != nil:
		return liftText(*a.Lift)
	case a.Unproven:
		return "unproven"
	}
	return "-"
}

func rateText(rate float64) string { return fmt.Sprintf("%.1f%%", 100*rate) }

func distinctionRows(distinctions []connector.Distinction) (rows []string) {
	if len(distinctions) > 0 {
		rows = append(rows, "", "  SET APART BY\tKIND\tMEMBERS\tOTHERS")
	}
	for _, d := range distinctions {
		rows = append(rows, fmt.Sprintf("  %s\t%s\t%s\t%s", shown(fmt.Sprintf("%.60s", d.Title)), shown(d.Kind), rateText(d.MemberRate), rateText(d.OtherRate)))
	}
	return rows
}

func profileRows(a connector.AudienceReport) (rows []string) {
	if len(a.Profile) > 0 {
		rows = append(rows, "", "  PROFILE OF "+a.Name+"\tVALUE\tMEMBERS\tEVERYBODY")
	}
	for _, p := range a.Profile {
		rows = append(rows, fmt.Sprintf("  %s\t%s\t%s\t%s", shown(p.Property), shown(fmt.Sprintf("%.60s", p.Value)), rateText(p.MemberRate), rateText(p.EverybodyRate)))
	}
	return rows
}
