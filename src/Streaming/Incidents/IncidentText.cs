namespace Driftd.Streaming.Incidents;

/// <summary>What an incident says when its life takes a turn, and what an answer says.</summary>
internal static class IncidentText
{
    private const string DidNotRecover = " did not recover, and is now watched at its new level: ";

    public static string Settled(Incident incident) =>
        $"{Subject(incident)}{DidNotRecover}{incident.Summary}";

    /// <summary>The sentence of what broke, from an incident that has settled.</summary>
    public static string Unsettled(Incident incident) => incident.Summary.Split(DidNotRecover, 2)[^1];

    public static string Of(Answer answer)
    {
        string fields = string.Join(", ", answer.Fields);
        string part = fields.Length > 0 ? $"{fields} in {answer.Incident}" : $"{answer.Incident}";
        return answer.Kind switch
        {
            AnswerKind.Accept => $"{part} is the new normal",
            AnswerKind.NoFault => $"{part} was no fault",
            AnswerKind.Mute =>
                $"{(fields.Length > 0 ? fields : "all")} of {answer.Monitor} is muted until {answer.Until:u}",
            _ => $"{answer.Monitor} learns anew what is normal",
        };
    }

    private static string Subject(Incident incident) => incident.Fields.Count > 0 ? incident.Fields[0] : "the stream";
}
