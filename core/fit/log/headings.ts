// What headings and values say, in the commoner languages. Headings are matched as `wordsOf` spells them, without accents.

export const ARRIVAL =
  /arriv|creat|\bopen|receiv|submit|enqueue|queued|\bentry|\benter|offered|check(ed)? ?in|reported|requested|enabled|ready|\bcame|joined|ankunft|eingang|erstellt|llegada|chegada|aankomst|ankomst/;
export const ANSWER =
  /answer|\bconnect|pick(ed)? ?up|assigned|accepted|served|seen|called|progress|first respon|dequeue|angenommen|annahme|atendid|contestad|decroch|beantwoord/;
export const START = /\b(start(ed|time)?|beg[ia]n|beginn|anfang|inicio|inizio|debut)\b/;
export const END =
  /\b(end(ed|time)?|finish(ed)?|complet\w+|closed?|resol\w+|solved|done|exit|depart\w*|left|leave|out|stop|h[au]ng ?up|disconnect\w*|discharged?|ende|beendet|fi[nm]|fine|einde?|slut|salida|saida)\b/;
export const STAMP = /stamp|^(time|ts|t|at|when|date ?time)$/;
/** Moments that are no step of the customer's way. */
export const ASIDE = /\b(due|updated|modified|deadline|sla|birth|exported)\b/;
export const QUEUE = /\b(q|queue|wait|vru|ivr)\b/;

export const SERVICE =
  /\b(ser|serv|svc|service|talk\w*|handl\w+|work|process\w*|aht|billsec|busy|treatment|consult\w*|gesprach\w*|bearbeitung\w*|conversa\w*|gesprek\w*|servi[cz]i?o|atendimento|traitement)\b/;
export const WAIT =
  /wait|delay|warte|wacht|espera|attente|attesa|klingel|\b(q|queue|queued|queueing|ring) (time|dur\w*|m?s|sec\w*|min\w*)\b|^ring(ing)?$|to answer|of answer|in queue/;
export const WHOLE_STAY =
  /elapsed|latency|respon|request time|taken|took|total|gesamt|resolution|sojourn|cycle time|in system|\brt\b/;
export const DURATION = /\bdur|dauer|duur|call length/;
export const OTHER_LENGTH = /inter ?arriv|\b(vru|ivr|hold|wrap\w*|acw|idle|limit|timeout)( |$)|connect time$/;

export const ID = /(^| )\w*id$|\b(no|nr|num|number|key|ref|index|row|phone|zip|code|port)\b|^#$/;
export const OUTCOME = /outcome|status|result|disposition|ergebnis|estado|statut|esito|response ?code/;

/** The likeliest first. */
export const NAMES = {
  case: [
    /^(case|trace|process instance)( ?id| concept name| no| number)?$/,
    /^(customer|patient|ticket|order|job|lot|item|entity|request|incident|application|instance|call|linked|unique|session)( ?id| no| number)?$/,
    /^id$/,
  ],
  station: [
    /^(activity|station|task|step|stage|operation|node|work ?cent(er|re))( name| id)?$/,
    /^(concept name|event( name)?)$/,
  ],
  server: [
    /^(server|agente?|resource|org resource|operator|assignee|assigned to|worker|teller|clerk|doctor|employee|technician|machine|staff|counter|desk|cashier|handled by|owner|bearbeiter|mitarbeiter)( ?id| name| no)?$/,
  ],
  class: [
    /^(class|(\w+ )?type|typ|tipo|kind|(\w+ )?category|kategorie)$/,
    /^(priority|prio|severity|urgency|triage|acuity)( level)?$/,
    /^(queue|skill|department|team|endpoint|route|path|url|uri|product|topic|reason|label|partition)( name)?$/,
  ],
};

/** Values that mean a customer left unserved, under any heading. */
export const GAVE_UP =
  /^(abandon\S*|abbandon\S*|hang|hung ?up|lost|dropped|missed|reneged|unanswered|not?.?answer(ed)?|gave.up|lwbs|ba[u]?lked|aufgelegt|abgebrochen|verpasst|perdid[ao]|perdu|manqu[eé]|opgehangen)$/i;
/** And under the heading of an outcome. */
export const LOST =
  /abandon|^hang|^hung|lost|drop|missed|reneg|unanswered|not? ?answer|pushed|^rejected$|blocked|^busy$|gave.up|^left|lwbs|balk|timed?.?out/i;
/** HTTP's statuses for a request that the server refused, or failed to answer. */
export const HTTP_FAILURE = /^(5\d\d|408|429|444|499|0+)$/;

/** The values of a column that says which moment of a visit each row records. */
export const PHASES = {
  arrival: /^(schedule|(en)?queued?$|arriv|submit|received?$)/i,
  start: /^(start|beg[iau]n|in[ií]cio|inizio|d[ée]but|anfang)/i,
  lost: /^(withdraw|(ate_|pi_)?abort|cancel|abandon|reneg|drop)/i,
  end: /^(complet|end(ed|e)?$|finish|stop|done$|depart|fi[nm]e?$)/i,
};
