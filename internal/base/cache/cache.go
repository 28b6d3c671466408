// Package cache computes a value once for all the points of a sweep that need it.
package cache

import (
	"container/list"
	"context"
	"reflect"
	"sync"
)

// Cache keeps the most recently used values. It is safe for concurrent use. A nil *Cache keeps nothing.
type Cache struct {
	limit   int
	mutex   sync.Mutex
	entries map[typedKey]*list.Element
	recent  list.List // of *entry, the latest first
}

// typedKey keeps apart the keys of callers that store different types.
type typedKey struct {
	valueType reflect.Type
	key       any
}

type entry struct {
	key   typedKey
	mutex sync.Mutex // held while the value is computed
	value any
	ready bool
}

// New returns a cache of at most limit values.
func New(limit int) *Cache { return &Cache{limit: limit, entries: map[typedKey]*list.Element{}} }

// Get returns the value for key, which must hold everything that the value
// depends on. Only the first caller computes it; the others wait and share
// it, so nobody may change it. An error is not kept.
func Get[K comparable, V any](c *Cache, key K, compute func() (V, error)) (V, error) {
	if c == nil {
		return compute()
	}
	e := c.entry(typedKey{reflect.TypeFor[V](), key})
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.ready {
		value, _ := e.value.(V)
		return value, nil
	}
	value, err := compute()
	if err == nil {
		e.value, e.ready = value, true
	}
	return value, err
}

func (c *Cache) entry(s typedKey) *entry {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if element, ok := c.entries[s]; ok {
		c.recent.MoveToFront(element)
		return element.Value.(*entry)
	}
	e := &entry{key: s}
	c.entries[s] = c.recent.PushFront(e)
	if c.recent.Len() > c.limit {
		delete(c.entries, c.recent.Remove(c.recent.Back()).(*entry).key)
	}
	return e
}

type contextKey struct{}

// Into returns a context that carries a cache. A cache changes no result, so public functions do not take one.
func Into(ctx context.Context, c *Cache) context.Context {
	return context.WithValue(ctx, contextKey{}, c)
}

// From returns the cache that a context carries, or nil.
func From(ctx context.Context) *Cache {
	c, _ := ctx.Value(contextKey{}).(*Cache)
	return c
}
