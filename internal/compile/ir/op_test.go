package ir

import (
	"reflect"
	"testing"
)

func TestEveryPrimitiveHasEveryRule(t *testing.T) {
	names := map[string]bool{}
	for _, op := range Primitives() {
		if err := op.Check(); err != nil {
			t.Error(err)
		}
		if names[op.Name] {
			t.Errorf("two primitives are named %q", op.Name)
		}
		names[op.Name] = true
	}
}

// A rule that is added to Op, Linear or Kink must be added to Check too.
func TestAMissingRuleIsFound(t *testing.T) {
	optional := map[string]bool{"Detail": true, "Scalar": true}
	for _, whole := range []*Op{Sum, ReduceMax} {
		op, linear, kink := *whole, *whole.Linear, *whole.Kink
		parts := []reflect.Value{reflect.ValueOf(&op).Elem()}
		if whole.Kinked() {
			op.Kink, parts = &kink, append(parts, reflect.ValueOf(&kink).Elem())
		} else {
			op.Linear, parts = &linear, append(parts, reflect.ValueOf(&linear).Elem())
		}
		for _, part := range parts {
			for field, rule := range part.Fields() {
				if rule.Kind() == reflect.Bool || optional[field.Name] {
					continue
				}
				kept := reflect.ValueOf(rule.Interface())
				if rule.SetZero(); op.Check() == nil {
					t.Errorf("%v passes without its rule %s", whole, field.Name)
				}
				rule.Set(kept)
			}
		}
	}
}

// A parameter that is added to Attr must be added to plain too.
func TestNoParameterIsLost(t *testing.T) {
	for i := range reflect.TypeFor[Attr]().NumField() {
		var a Attr
		switch field := reflect.ValueOf(&a).Elem().Field(i); field.Kind() {
		case reflect.Int:
			field.SetInt(3)
		case reflect.Bool:
			field.SetBool(true)
		case reflect.String:
			field.SetString("x")
		case reflect.Slice:
			field.Set(reflect.MakeSlice(field.Type(), 1, 1))
		default:
			field.Set(reflect.New(field.Type().Elem()))
		}
		if got := a.stored(); !reflect.DeepEqual(*got, a) {
			t.Errorf("%+v is stored as %+v", a, *got)
		}
	}
}
