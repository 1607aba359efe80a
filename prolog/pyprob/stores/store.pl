:- module(pyprob_store,
          [ new_store/2,                % +Tables, -Store
            is_store/1,                 % @Term
            mentions_store/1,           % +Text
            store_tables/2,             % +Store, -Tables
            fill_store/2,               % +Store, +Tables
            clear_store/1,              % +Store
            table_size/2                % +Table, -Count
          ]).
:- use_module(library(gensym), [gensym/2]).
:- use_module(library(lists), [member/2]).

/** <module> Private modules that hold generated tables

A grammar's rules and each program compiled from them live in a module of
their own, so that they are indexed apart and can be dropped whole.
*/

%!  new_store(+Tables:list, -Store:atom) is det.
%
%   Store is a new module with the empty dynamic predicates Tables. It
%   sees nothing of module `user`.

new_store(Tables, Store) :-
    gensym('pyprob#', Store),
    set_module(Store:base(system)),
    forall(member(Table, Tables), dynamic(Store:Table)).

%!  is_store(@Term) is semidet.
%
%   Term is the name of a store.

is_store(Term) :-
    atom(Term),
    sub_atom(Term, 0, _, _, 'pyprob#').

%!  mentions_store(+Text) is semidet.
%
%   Text may hold the name of a store.

mentions_store(Text) :-
    sub_string(Text, _, _, _, "pyprob#"),
    !.

%!  table_size(+Table, -Count:integer) is det.
%
%   The table Store:Head has Count clauses.

table_size(Table, Count) :-
    predicate_property(Table, number_of_clauses(Count)).

%!  store_tables(+Store:atom, -Tables:list) is det.
%
%   Tables has a pair Name/Arity-Clauses for each dynamic predicate of Store.

store_tables(Store, Tables) :-
    findall(Name/Arity-Clauses,
            ( own_table(Store, Head),
              functor(Head, Name, Arity),
              findall(Clause, rule(Store:Head, Clause), Clauses)
            ),
            Tables).

%!  fill_store(+Store:atom, +Tables:list) is det.
%
%   Give Store the Tables of store_tables/2, in place of any that it has.

fill_store(Store, Tables) :-
    forall(member(Name/Arity-Clauses, Tables),
           ( dynamic(Store:Name/Arity),
             functor(Head, Name, Arity),
             retractall(Store:Head),
             forall(member(Clause, Clauses), assertz(Store:Clause))
           )).

%!  clear_store(+Store:atom) is det.
%
%   Remove the clauses of all dynamic predicates defined in Store.

clear_store(Store) :-
    forall(own_table(Store, Head), retractall(Store:Head)).

own_table(Store, Head) :-
    current_predicate(_, Store:Head),
    \+ predicate_property(Store:Head, imported_from(_)),
    predicate_property(Store:Head, dynamic).
