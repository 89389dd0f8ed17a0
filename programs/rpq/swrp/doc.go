// Package swrp answers select-where regular path queries, which take a rooted graph and return one.
//
//	select {title: $t} where {Paper: $p} in $db, Year.2010 in $p, {Title: $t} in $p
//
// A query is compiled to structural recursion and run as four vertex programs, after Tung's
// dissertation of 2016: evalIfThenElse decides the conditions, mark finds where each function is
// applied, bulk builds the result there, and eelim removes the ε-edges that are left. The language is
// described in docs/query.md.
package swrp
