:- module(pyprob_lfg_attributes,
          [ attribute_tables/1,         % -Tables
            note_attributes/1,          % +Grammar
            closed_set/3,               % +Grammar, ?Attribute, ?IsTested
            pred_names_matter/1,        % +Grammar
            governable/2,               % +Grammar, +Attribute
            distributive/2,             % +Grammar, +Attribute
            closed_pair/2               % +Grammar, +Pair
          ]).
:- use_module(library(error), [is_of_type/2]).
:- use_module(library(lists), [append/3, last/2, member/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module('../support/errors', [refuse/2]).
:- use_module('../stores/grammar_store', [grammar_owner/2]).
:- use_module('../load/source', [source_term/4]).
:- use_module(equations, [relation/4, written_path/3]).

/** <module> What an LFG declares of its attributes, and how it uses them

The directives governable/1 and nondistributive/1 declare some of this. The rest is
read from the equations, and tells residue.pl what the chart may forget.
*/

%!  attribute_tables(-Tables:list) is det.
%
%   Tables are the predicates that this module keeps in a grammar's store:
%
%     - declared(Directive, Attributes)
%     - set_valued(Attribute): some equation adds a member to it
%     - closed(Attribute, IsTested): see closed_set/3
%     - names_matter: see pred_names_matter/1

attribute_tables([declared/2, set_valued/1, closed/2, names_matter/0]).

%!  note_attributes(+Grammar) is det.
%
%   Fill the tables. Annotations may come from a lexicon of facts, so all of
%   the source is searched for paths.

note_attributes(Grammar) :-
    grammar_owner(Grammar, Owner),
    forall(( source_term(Owner, _, (:- Directive), Where),
             Directive =.. [Kind, Attributes],
             memberchk(Kind, [governable, nondistributive])
           ),
           (   is_of_type(list(atom), Attributes)
           ->  assertz(Grammar:declared(Kind, Attributes))
           ;   refuse(not_attributes(Kind), Where)
           )),
    findall(Use, ( source_term(Owner, _, Term, _), attribute_use(Term, Use) ), Uses0),
    sort(Uses0, Uses),
    forall(( member(joined(Attribute), Uses), \+ governable(Grammar, Attribute) ),
           assertz(Grammar:set_valued(Attribute))),
    forall(( Grammar:set_valued(Attribute), \+ memberchk(entered(Attribute), Uses) ),
           (   memberchk(tested(Attribute), Uses)
           ->  assertz(Grammar:closed(Attribute, true))
           ;   assertz(Grammar:closed(Attribute, false))
           )),
    ( memberchk(named, Uses) -> assertz(Grammar:names_matter) ; true ).

attribute_use(Term, Use) :-
    compound(Term),
    (   written_path(Term, _, Steps)
    ->  ( path_use(Steps, tested, Use) ; may_end_in_pred(Steps), Use = named )
    ;   relation(Term, Relation, Left, Right)
    ->  member(Side-Role, [Left-entered, Right-Last]),
        ( Relation == in -> Last = joined ; Last = entered ),
        written_path(Side, _, Steps),
        (   path_use(Steps, Role, Use)
        ;   may_end_in_pred(Steps),
            (   Relation == (=)
            ->  written_path(Left, _, [_|_]),
                written_path(Right, _, [_|_]),
                last(Steps, Final),
                Final == pred
            ;   true
            ),
            Use = named
        )
    ;   arg(_, Term, Argument),
        (   Term = (\+ Negated), nonvar(Negated), Negated = (A = B)
        ->  attribute_use(A \= B, Use)
        ;   attribute_use(Argument, Use)
        )
    ).

may_end_in_pred(Steps) :-
    last(Steps, Final),
    \+ Final \= pred.

path_use(Steps, LastRole, Use) :-
    append(_, [Step|Rest], Steps),
    sub_term(Attribute, Step),
    atom(Attribute),
    ( Rest == [], atom(Step) -> Use =.. [LastRole, Attribute] ; Use = entered(Attribute) ).

%!  closed_set(+Grammar, ?Attribute, ?IsTested:boolean) is nondet.
%
%   Attribute holds a set, such as ADJUNCT, and no equation looks into its members.
%   IsTested says whether a constraint asks if the set exists.

closed_set(Grammar, Attribute, IsTested) :-
    Grammar:closed(Attribute, IsTested).

%!  closed_pair(+Grammar, +Pair) is semidet.
%
%   The attribute of the Attribute-Value Pair holds a closed set.

closed_pair(Grammar, Attribute-_) :-
    Grammar:closed(Attribute, _).

%!  pred_names_matter(+Grammar) is semidet.
%
%   Some constraint of Grammar may look at the name of a PRED.

pred_names_matter(Grammar) :-
    Grammar:names_matter.

%!  governable(+Grammar, +Attribute) is semidet.
%
%   Attribute is a function that a predicate must govern.

governable(Grammar, Attribute) :-
    (   Grammar:declared(governable, _)
    ->  once(( Grammar:declared(governable, Functions), memberchk(Attribute, Functions) ))
    ;   memberchk(Attribute, [subj, obj, obj2, obl, comp, xcomp, predlink])
    ->  true
    ;   atom(Attribute),
        sub_atom(Attribute, 0, _, _, obl_)
    ).

%!  distributive(+Grammar, +Attribute) is semidet.
%
%   Said of a set, Attribute holds of each of its members.

distributive(Grammar, Attribute) :-
    \+ Grammar:set_valued(Attribute),
    \+ memberchk(Attribute, ['$filled', '$passed']),
    \+ ( Grammar:declared(nondistributive, Attributes), memberchk(Attribute, Attributes) ).
