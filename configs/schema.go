package configs

import "encoding/json"

// schema is the part of JSON Schema, draft 7, that scenarios need.
type schema struct {
	Dialect              string             `json:"$schema,omitempty"`
	Title                string             `json:"title,omitempty"`
	Description          string             `json:"description,omitempty"`
	Type                 []string           `json:"type,omitempty"`
	Enum                 []string           `json:"enum,omitempty"`
	Minimum              *float64           `json:"minimum,omitempty"`
	Maximum              *float64           `json:"maximum,omitempty"`
	AnyOf                []*schema          `json:"anyOf,omitempty"`
	Items                *schema            `json:"items,omitempty"`
	MinItems             int                `json:"minItems,omitempty"`
	MaxItems             int                `json:"maxItems,omitempty"`
	Required             []string           `json:"required,omitempty"`
	Properties           map[string]*schema `json:"properties,omitempty"`
	PatternProperties    map[string]*schema `json:"patternProperties,omitempty"`
	AdditionalProperties *bool              `json:"additionalProperties,omitempty"`
}

// Schema returns a JSON Schema of the scenario format, for editors. It knows
// each key and its range; only Load knows the rules between keys.
func Schema() []byte {
	root := new(Scenario).keys().schema()
	root.Dialect, root.Title = "http://json-schema.org/draft-07/schema#", "qoslab scenario"
	text, _ := json.MarshalIndent(root, "", "  ") // strings and finite numbers always marshal
	return append(text, '\n')
}
