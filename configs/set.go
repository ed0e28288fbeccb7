package configs

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Set returns a validated copy with one key changed. The value is written as
// in a file. The key is one of:
//
//	duration, router.rate     a key by its path
//	voice.queue_limit         a key of one class; also classes.0.queue_limit
//	voice.hurst               short for voice.traffic.hurst
//	rate, hurst, size.mean    a key of the router, or of every class that uses it
//	load, voice.load          scales the arrival rates to this share of the link
func (s *Scenario) Set(key, value string) (*Scenario, error) {
	return s.SetAll([2]string{key, value})
}

// SetAll is Set for several pairs of key and value. It applies them in order
// and validates once, so that keys which depend on each other can change together.
func (s *Scenario) SetAll(settings ...[2]string) (*Scenario, error) {
	changed := s.WithDefaults()
	for _, setting := range settings {
		if err := changed.set(strings.TrimSpace(setting[0]), setting[1]); err != nil {
			return nil, fmt.Errorf("%s=%s: %w", setting[0], setting[1], err)
		}
		changed.fillDefaults()
	}
	if err := changed.Validate(); err != nil {
		return nil, err
	}
	// Writing and reading clears the fields that the change has left unused.
	fresh := &Scenario{}
	root, err := parseYAML(string(changed.YAML()))
	if err == nil {
		err = fresh.read(root)
	}
	if err != nil {
		return nil, err
	}
	return fresh.WithDefaults(), nil
}

func (s *Scenario) set(path, text string) error {
	classes, path := s.selectClasses(path)
	path = spelling(path)
	if path == "load" || path == "traffic.load" && len(classes) == 0 {
		return s.scaleLoad(classes, text)
	}
	given, err := parseSetting(text)
	if err != nil {
		return err
	}
	if name := strings.TrimPrefix(path, "expect."); quantileKey.MatchString(name) {
		given.key = name
		path, given = "expect", &node{shape: mappingShape, children: []*node{given}}
	}
	known := map[string][]key{}
	if classes == nil {
		classes = s.allClasses()
		collectKeys(known, s.keys(), "", "router.")
	}
	if known[path] == nil {
		for _, class := range classes {
			collectKeys(known, s.Classes[class].keys(&s.Router), "", "traffic.")
		}
	}
	if known[path] == nil {
		return s.unknownSetting(path, slices.Sorted(maps.Keys(known)))
	}
	return s.assign(known[path], given)
}

func (s *Scenario) assign(keys []key, given *node) error {
	used := slices.DeleteFunc(slices.Clone(keys), func(k key) bool { return k.whyUnused() != "" })
	if len(used) == 0 {
		return errors.New(keys[0].name + " " + keys[0].whyUnused())
	}
	for _, k := range used {
		if err := k.value.read(given); err != nil {
			return err
		}
	}
	if used[0].name == "file" || given.child("file") != nil {
		s.resolveTraces(".")
		if err := s.checkTraces(); err != nil {
			return errors.New(asFault(err).cause)
		}
	}
	return nil
}

func parseSetting(text string) (*node, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[") {
		return parseYAML(text)
	}
	return &node{text: text}, nil
}

// collectKeys lists a section's keys by path, and those under the prefix short without it too.
func collectKeys(into map[string][]key, keys section, prefix, short string) {
	for _, k := range keys {
		path := prefix + k.name
		into[path] = append(into[path], k)
		if rest, ok := strings.CutPrefix(path, short); ok {
			into[rest] = append(into[rest], k)
		}
		var inner section
		switch v := k.value.(type) {
		case section:
			inner = v
		case distribution:
			inner = v.section
		case expectations:
			inner = v.keys()
		}
		for i := range inner {
			if k.whyUnused() != "" {
				inner[i].unused = k.unused
			}
		}
		collectKeys(into, inner, path+".", short)
	}
}

// selectClasses splits a class's name or number off a path. It returns nil if there is none.
func (s *Scenario) selectClasses(path string) (classes []int, rest string) {
	if name, ok := strings.CutPrefix(path, "router."); ok && s.Router.keys().has(name) {
		return nil, path
	}
	rest = path
	for i, class := range s.Classes {
		for _, prefix := range []string{class.Name, "classes." + class.Name, "classes." + strconv.Itoa(i)} {
			// A name may hold dots itself, so the longest one wins.
			if after, ok := strings.CutPrefix(path, prefix+"."); ok && len(after) < len(rest) {
				classes, rest = []int{i}, after
			}
		}
	}
	return classes, rest
}

func (s *Scenario) allClasses() []int {
	all := make([]int, len(s.Classes))
	for i := range all {
		all[i] = i
	}
	return all
}

func (s *Scenario) unknownSetting(path string, known []string) error {
	if head, rest, ok := strings.Cut(path, "."); ok && !slices.Contains(known, head) && slices.Contains(known, rest) {
		var names []string
		for _, class := range s.Classes {
			names = append(names, class.Name)
		}
		return fmt.Errorf("no class is called %q: name %s", head, listOf(names))
	}
	return fmt.Errorf("unknown key %q: the nearest valid key is %s", path, nearest(path, append(known, "load")))
}
