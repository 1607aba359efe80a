:- module(pyprob_store,
          [ new_store/2,                % +Tables, -Store
            is_store/1,                 % @Term
            clear_store/1               % +Store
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

%!  clear_store(+Store:atom) is det.
%
%   Remove the clauses of all dynamic predicates defined in Store.

clear_store(Store) :-
    forall(( current_predicate(_, Store:Head),
             \+ predicate_property(Store:Head, imported_from(_)),
             predicate_property(Store:Head, dynamic)
           ),
           retractall(Store:Head)).
